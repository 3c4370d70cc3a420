CREATE TABLE "Schedule" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "pipelineId" TEXT NOT NULL REFERENCES "Pipeline" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    "afterPipelineId" TEXT,
    "settings" TEXT NOT NULL,
    "nextAt" DATETIME,
    "failing" BOOLEAN NOT NULL DEFAULT false
);

CREATE INDEX "Schedule_pipelineId_idx" ON "Schedule" ("pipelineId");
CREATE INDEX "Schedule_afterPipelineId_idx" ON "Schedule" ("afterPipelineId");
CREATE INDEX "Schedule_nextAt_idx" ON "Schedule" ("nextAt");

CREATE TABLE "Webhook" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "name" TEXT NOT NULL,
    "host" TEXT NOT NULL,
    "url" TEXT NOT NULL
);

CREATE TABLE "Delivery" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "webhookId" TEXT NOT NULL REFERENCES "Webhook" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    "body" TEXT NOT NULL,
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "notBefore" DATETIME NOT NULL
);

ALTER TABLE "Run" ADD COLUMN "trigger" TEXT NOT NULL DEFAULT 'manual';
ALTER TABLE "Run" ADD COLUMN "scheduleId" TEXT;
ALTER TABLE "Run" ADD COLUMN "tick" TEXT;
ALTER TABLE "Run" ADD COLUMN "scheduledFor" DATETIME;
ALTER TABLE "Run" ADD COLUMN "notBefore" DATETIME;
ALTER TABLE "Run" ADD COLUMN "launchedAt" DATETIME;
ALTER TABLE "Run" ADD COLUMN "attempts" INTEGER NOT NULL DEFAULT 0;
ALTER TABLE "Run" ADD COLUMN "retries" INTEGER NOT NULL DEFAULT 0;
ALTER TABLE "Run" ADD COLUMN "settled" BOOLEAN NOT NULL DEFAULT false;
ALTER TABLE "Run" ADD COLUMN "expired" BOOLEAN NOT NULL DEFAULT false;

CREATE UNIQUE INDEX "Run_scheduleId_tick_key" ON "Run" ("scheduleId", "tick");
CREATE INDEX "Run_settled_scheduleId_idx" ON "Run" ("settled", "scheduleId");
CREATE INDEX "Run_expired_startedAt_idx" ON "Run" ("expired", "startedAt");
DROP INDEX "Run_startedAt_idx";
DROP INDEX "Run_pipelineId_startedAt_idx";
DROP INDEX "Run_status_startedAt_idx";
CREATE INDEX "Run_startedAt_status_trigger_idx" ON "Run" ("startedAt", "status", "trigger");
CREATE INDEX "Run_pipelineId_startedAt_status_trigger_idx" ON "Run" ("pipelineId", "startedAt", "status", "trigger");
CREATE INDEX "Run_scheduleId_startedAt_status_trigger_idx" ON "Run" ("scheduleId", "startedAt", "status", "trigger");
CREATE INDEX "Run_status_startedAt_trigger_pipelineId_scheduleId_idx" ON "Run" ("status", "startedAt", "trigger", "pipelineId", "scheduleId");
CREATE INDEX "Run_trigger_startedAt_status_pipelineId_scheduleId_idx" ON "Run" ("trigger", "startedAt", "status", "pipelineId", "scheduleId");
