// Runs the example, then takes each scenario file through the typed client, and prints what it read as JSON.
using System;
using System.Collections.Generic;
using System.IO;
using System.Text.Json;
using System.Threading.Tasks;
using Chainwright.Client.Api;
using Chainwright.Client.Client;
using Chainwright.Client.Model;
using Microsoft.Extensions.DependencyInjection;
using static SubmitAndWait;

static class EveryKind
{
    static async Task Main(string[] arguments)
    {
        await SubmitAndWait.Main(arguments);
        var client = Connect(arguments[0]);
        var json = client.GetRequiredService<JsonSerializerOptionsProvider>().Options;
        void Print<T>(IOk<T> reply) => Console.WriteLine(JsonSerializer.Serialize(reply.Ok() ?? throw Refusal((IApiResponse)reply), json));
        var (jobs, whatIf) = (client.GetRequiredService<IJobsApi>(), client.GetRequiredService<IWhatIfApi>());
        Print(await client.GetRequiredService<ICatalogApi>().ListKindsAsync());
        Job job = null!;
        foreach (var path in arguments[1..])
        {
            var file = new FileParameter(File.OpenRead(path), Path.GetFileName(path));
            var imported = await client.GetRequiredService<IScenariosApi>().ImportScenarioAsync(file);
            var labels = new Dictionary<string, string> { ["cycle"] = "june" };
            var submitted = await jobs.SubmitJobAsync(new(imported.Ok()?.Scenario ?? throw Refusal(imported), labels: labels));
            job = await Finished(jobs, submitted.Accepted() ?? throw Refusal(submitted));
            Print(await jobs.GetResultAsync(job.Id));
        }
        List<Change> changes =
        [
            new(Change.OpEnum.Set, "expansions", column: "fixed_cost") { Value = 100 },
            new(Change.OpEnum.Set, "settings", column: "name") { Value = "" },
        ];
        var made = await whatIf.SubmitVariantsAsync(job.Id, new([new Variant("Dear", changes)]));
        var variant = await Finished(jobs, made.Accepted()?.Items[0] ?? throw Refusal(made));
        Print(await jobs.ListJobsAsync(new List<JobState> { JobState.Succeeded, JobState.Failed }, parentId: job.Id));
        Print(await whatIf.CompareJobsAsync([job.Id, variant.Id]));
    }
}
