// npm run docs: brings the tables of settings and the JSON Schema up to date.
import { readFileSync, writeFileSync } from 'node:fs';
import { packagePath } from '@/server/package-path';
import { pipelineJsonSchema } from './pipeline-schema';
import { docPages, withSettingsTables } from './settings-tables';

for (const file of docPages()) writeFileSync(file, await withSettingsTables(file, readFileSync(file, 'utf8')));
writeFileSync(packagePath('docs', 'pipeline.schema.json'), `${JSON.stringify(pipelineJsonSchema(), null, 2)}\n`);
