import chainwright.client.ApiClient;
import chainwright.client.ApiException;
import chainwright.client.api.CatalogApi;
import chainwright.client.api.JobsApi;
import chainwright.client.model.*;
import java.math.BigDecimal;
import java.util.Locale;
import java.util.UUID;

/** Solves the bundled line-scheduling example and prints its runs: java SubmitAndWait URL */
public class SubmitAndWait {
    public static void main(String[] arguments) throws ApiException {
        ApiClient client = connect(arguments[0]);
        JobsApi jobs = new JobsApi(client);
        Scenario scenario = new CatalogApi(client).getExample("terrazas-2011-example-1");
        JobRequest request = new JobRequest().scenario(scenario).options(new JobOptions().gap(new BigDecimal("1e-6")));
        Job job = finished(jobs, jobs.submitJob(request, UUID.randomUUID().toString()));

        LineSchedulingResult result = jobs.getResult(job.getId()).getLineSchedulingResult();
        System.out.printf(Locale.ROOT, "%s %.2f%n", result.getStatus(), result.getObjective());
        for (LineRun run : result.getPlan().getRuns()) {
            System.out.printf("%s, %s: %.0f of %s%n", run.getPeriod(), run.getLine(), run.getQuantity(), run.getProduct());
        }
    }

    static ApiClient connect(String url) {
        String key = System.getenv().getOrDefault("CHAINWRIGHT_API_KEY", "none");
        ApiClient client = new ApiClient();
        client.updateBaseUri(url);
        return client.setRequestInterceptor(request -> request.header("Authorization", "Bearer " + key));
    }

    static Job finished(JobsApi jobs, Job job) throws ApiException {
        while (job.getFinishedAt() == null) {
            job = jobs.getJob(job.getId(), BigDecimal.valueOf(30));
        }
        return job;
    }
}
