import chainwright.client.ApiClient;
import chainwright.client.api.*;
import chainwright.client.model.*;
import java.io.File;
import java.util.List;
import java.util.Map;

/** Runs the example, then takes each scenario file through the typed client, and prints what it read as JSON. */
public class EveryKind {
    public static void main(String[] arguments) throws Exception {
        SubmitAndWait.main(arguments);
        ApiClient client = SubmitAndWait.connect(arguments[0]);
        JobsApi jobs = new JobsApi(client);
        WhatIfApi whatIf = new WhatIfApi(client);
        print(client, new CatalogApi(client).listKinds());
        Job job = null;
        for (String path : List.of(arguments).subList(1, arguments.length)) {
            var upload = ScenariosApi.APIImportScenarioRequest.newBuilder()._file(new File(path)).build();
            Scenario scenario = new ScenariosApi(client).importScenario(upload).getScenario();
            JobRequest request = new JobRequest().scenario(scenario).labels(Map.of("cycle", "june"));
            job = SubmitAndWait.finished(jobs, jobs.submitJob(request, null));
            print(client, jobs.getResult(job.getId()));
        }
        List<Change> changes = List.of(
            new Change().op(Change.OpEnum.SET).table("expansions").column("fixed_cost").value(100),
            new Change().op(Change.OpEnum.SET).table("settings").column("name").value(""));
        VariantsRequest request = new VariantsRequest().variants(List.of(new Variant().name("Dear").changes(changes)));
        Job variant = SubmitAndWait.finished(jobs, whatIf.submitVariants(job.getId(), request, null).getItems().get(0));
        var ended = JobsApi.APIListJobsRequest.newBuilder().state(List.of(JobState.SUCCEEDED, JobState.FAILED));
        print(client, jobs.listJobs(ended.parentId(job.getId()).build()));
        print(client, whatIf.compareJobs(List.of(job.getId(), variant.getId())));
    }

    static void print(ApiClient client, Object read) throws Exception {
        System.out.println(client.getObjectMapper().writeValueAsString(read));
    }
}
