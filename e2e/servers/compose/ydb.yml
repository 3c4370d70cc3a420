# A real single-node YDB for the conformance suite:
#   docker compose -f e2e/servers/compose/ydb.yml up --wait
#   MILLRACE_TEST_YDB_URL=grpc://localhost:2136/local npx vitest run e2e/conformance/ydb.test.ts
services:
  ydb:
    image: ydbplatform/local-ydb:25.2
    platform: linux/amd64
    # Discovery gives clients this name.
    hostname: localhost
    ports:
      - 127.0.0.1:2136:2136
    environment:
      GRPC_PORT: 2136
      YDB_USE_IN_MEMORY_PDISKS: 'true'
