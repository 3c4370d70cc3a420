# This workflow has not been run yet, and so neither has the conformance suite on a real SQL Server or YDB.
name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  everything:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      matrix:
        node: [20, 24]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: 17
      - run: MILLRACE_CHROMIUM=$(command -v google-chrome) bash .ci/run

  sqlserver:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    services:
      sqlserver:
        image: mcr.microsoft.com/mssql/server:2022-latest
        ports: ['1433:1433']
        env:
          ACCEPT_EULA: 'Y'
          MSSQL_SA_PASSWORD: Only-4-tests
        options: >-
          --health-cmd "/opt/mssql-tools18/bin/sqlcmd -C -U sa -P Only-4-tests -Q 'SELECT 1'"
          --health-interval 5s --health-retries 30
    env:
      MILLRACE_TEST_SQLSERVER_URL: sqlserver://sa:Only-4-tests@127.0.0.1:1433/tempdb?trustServerCertificate=true
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm ci --ignore-scripts && node scripts/generate-prisma.js
      - run: npx vitest run e2e/conformance/sqlserver.test.ts

  ydb:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    services:
      ydb:
        image: ydbplatform/local-ydb:25.2
        ports: ['2136:2136']
        env:
          GRPC_PORT: 2136
          YDB_USE_IN_MEMORY_PDISKS: 'true'
        # Discovery gives clients this name.
        options: --hostname localhost
    env:
      MILLRACE_TEST_YDB_URL: grpc://localhost:2136/local
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm ci --ignore-scripts && node scripts/generate-prisma.js
      - run: npx vitest run e2e/conformance/ydb.test.ts
