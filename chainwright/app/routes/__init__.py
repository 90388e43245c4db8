"""The routes, one module a feature. Each function's name is its operation's name in the generated clients."""

from chainwright.app.routes import catalog, jobs, operations, progress, results, scenarios, tenant, webhooks, whatif

ROUTERS = [
    feature.router for feature in (jobs, progress, results, whatif, scenarios, catalog, tenant, webhooks, operations)
]
