# A real SQL Server for the conformance suite. Starting it accepts Microsoft's licence for the Developer edition.
#   docker compose -f e2e/servers/compose/sqlserver.yml up --wait
#   MILLRACE_TEST_SQLSERVER_URL='sqlserver://sa:Only-4-tests@127.0.0.1:1433/tempdb?trustServerCertificate=true' \
#     npx vitest run e2e/conformance/sqlserver.test.ts
services:
  sqlserver:
    image: mcr.microsoft.com/mssql/server:2022-latest
    platform: linux/amd64
    ports:
      - 127.0.0.1:1433:1433
    environment:
      ACCEPT_EULA: 'Y'
      MSSQL_SA_PASSWORD: Only-4-tests
    healthcheck:
      test: /opt/mssql-tools18/bin/sqlcmd -C -U sa -P Only-4-tests -Q 'SELECT 1'
      interval: 5s
      retries: 30
