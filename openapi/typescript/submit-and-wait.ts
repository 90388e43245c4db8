// Solve the bundled line-scheduling example and print its runs: node dist/submit-and-wait.js URL
import { getExample, getJob, getResult, submitJob } from "./src";
import { client } from "./src/client.gen";

async function main() {
  client.setConfig({ baseUrl: process.argv[2], auth: process.env.CHAINWRIGHT_API_KEY });
  const { data: scenario } = await getExample({ path: { name: "terrazas-2011-example-1" }, throwOnError: true });
  let { data: job } = await submitJob({
    body: { scenario, options: { gap: 1e-6 } },
    headers: { "Idempotency-Key": crypto.randomUUID() },
    throwOnError: true,
  });
  const path = { job_id: job.id };
  while (job.state === "queued" || job.state === "running") {
    job = (await getJob({ path, query: { wait: 30 }, throwOnError: true })).data;
  }

  const { data: result } = await getResult({ path, throwOnError: true });
  if (result.kind === "line_scheduling" && result.plan) {
    console.log(`${result.status} ${result.objective?.toFixed(2)}`);
    for (const run of result.plan.runs) {
      console.log(`${run.period}, ${run.line}: ${run.quantity.toFixed(0)} of ${run.product}`);
    }
  }
}

main().catch((problem) => {
  console.error(problem.detail ?? problem);
  process.exitCode = 1;
});
