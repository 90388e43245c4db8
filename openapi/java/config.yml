library: native
groupId: chainwright
artifactId: chainwright-client
invokerPackage: chainwright.client
apiPackage: chainwright.client.api
modelPackage: chainwright.client.model
useJakartaEe: true
useOneOfDiscriminatorLookup: true
# Adds a form of each call that still compiles when its route gains an optional parameter.
useSingleRequestParameter: true
openApiNullable: false
# An empty map of labels would replace a parent's, where a missing one inherits them.
containerDefaultToNull: true
hideGenerationTimestamp: true
# Every Java object already has a method `wait`.
parameterNameMappings:
  wait: waitSeconds
