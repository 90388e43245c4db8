const spec = await (await fetch("openapi.json")).json();

// With no validator, Swagger UI calls no other host.
SwaggerUIBundle({
  // Calls go to where this page came from, so they keep a proxy's path prefix.
  spec: { ...spec, servers: [{ url: new URL(".", location).href.slice(0, -1) }] },
  dom_id: "#docs",
  validatorUrl: null,
  deepLinking: true,
  defaultModelsExpandDepth: 0,
});
