library: native
groupId: chainwright
artifactId: chainwright-client
invokerPackage: chainwright.client
apiPackage: chainwright.client.api
modelPackage: chainwright.client.model
useJakartaEe: true
useOneOfDiscriminatorLookup: true
openApiNullable: false
# An empty map of labels would replace a parent's, where a missing one inherits them.
containerDefaultToNull: true
hideGenerationTimestamp: true
