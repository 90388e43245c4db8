// Solves the bundled line-scheduling example and prints its runs: dotnet run -- URL
using System;
using System.Threading.Tasks;
using Chainwright.Client.Api;
using Chainwright.Client.Client;
using Chainwright.Client.Extensions;
using Chainwright.Client.Model;
using Microsoft.Extensions.DependencyInjection;

static class SubmitAndWait
{
    public static async Task Main(string[] arguments)
    {
        var client = Connect(arguments[0]);
        var jobs = client.GetRequiredService<IJobsApi>();
        var example = await client.GetRequiredService<ICatalogApi>().GetExampleAsync("terrazas-2011-example-1");
        var request = new JobRequest(example.Ok() ?? throw Refusal(example), new JobOptions(gap: 1e-6m));
        var submitted = await jobs.SubmitJobAsync(request, Guid.NewGuid().ToString());
        var job = await Finished(jobs, submitted.Accepted() ?? throw Refusal(submitted));

        var reply = await jobs.GetResultAsync(job.Id);
        var result = reply.Ok()?.LineSchedulingResult ?? throw Refusal(reply);
        var status = ResultStatusValueConverter.ToJsonValue(result.Status);
        Console.WriteLine(FormattableString.Invariant($"{status} {result.Objective:F2}"));
        foreach (var run in result.Plan!.Runs)
            Console.WriteLine($"{run.Period}, {run.Line}: {run.Quantity:F0} of {run.Product}");
    }

    public static IServiceProvider Connect(string url)
    {
        var key = new BearerToken(Environment.GetEnvironmentVariable("CHAINWRIGHT_API_KEY") ?? "none");
        var services = new ServiceCollection();
        services.AddApi(api => api.AddTokens(key).AddApiHttpClients(http => http.BaseAddress = new Uri(url)));
        return services.BuildServiceProvider();
    }

    public static async Task<Job> Finished(IJobsApi jobs, Job job)
    {
        while (job.FinishedAt is null)
        {
            var reply = await jobs.GetJobAsync(job.Id, wait: 30m);
            job = reply.Ok() ?? throw Refusal(reply);
        }
        return job;
    }

    public static Exception Refusal(IApiResponse reply) => new InvalidOperationException(reply.RawContent);
}
