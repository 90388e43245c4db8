packageName: Chainwright.Client
targetFramework: net10.0
