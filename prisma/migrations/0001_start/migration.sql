CREATE TABLE "Pipeline" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "draft" TEXT NOT NULL,
    "revision" INTEGER NOT NULL DEFAULT 1,
    "updatedAt" DATETIME NOT NULL
);

CREATE TABLE "Version" (
    "pipelineId" TEXT NOT NULL REFERENCES "Pipeline" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    "number" INTEGER NOT NULL,
    "document" TEXT NOT NULL,
    "note" TEXT NOT NULL,
    "createdAt" DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP,
    PRIMARY KEY ("pipelineId", "number")
);

CREATE TABLE "Connection" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "name" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "config" TEXT NOT NULL,
    "secrets" TEXT NOT NULL
);

CREATE UNIQUE INDEX "Connection_name_key" ON "Connection" ("name");

CREATE TABLE "Run" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "pipelineId" TEXT REFERENCES "Pipeline" ("id") ON DELETE SET NULL ON UPDATE CASCADE,
    "pipelineName" TEXT NOT NULL,
    "version" INTEGER,
    "document" TEXT NOT NULL,
    "parameters" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "startedAt" DATETIME NOT NULL,
    "progress" TEXT NOT NULL
);

CREATE INDEX "Run_startedAt_idx" ON "Run" ("startedAt");
CREATE INDEX "Run_pipelineId_startedAt_idx" ON "Run" ("pipelineId", "startedAt");
CREATE INDEX "Run_status_startedAt_idx" ON "Run" ("status", "startedAt");

CREATE TABLE "Milestone" (
    "name" TEXT NOT NULL PRIMARY KEY
);
