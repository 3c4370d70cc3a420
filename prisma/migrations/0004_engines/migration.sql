CREATE TABLE "Engine" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "name" TEXT NOT NULL,
    "config" TEXT NOT NULL,
    "secretSettings" TEXT
);
CREATE UNIQUE INDEX "Engine_name_key" ON "Engine"("name");

ALTER TABLE "Run" ADD COLUMN "engine" TEXT;
