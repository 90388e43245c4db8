"""The routes, one module a feature. Each function's name is its operation's name in the generated clients."""

from fastapi import APIRouter

from chainwright.app.routes import catalog, jobs, operations, progress, results, scenarios, webhooks, whatif

api = APIRouter(generate_unique_id_function=lambda route: route.name)
for _feature in (jobs, progress, results, whatif, scenarios, catalog, webhooks, operations):
    api.include_router(_feature.router)
