// npm run docs: brings the tables of settings up to date.
import { readFileSync, writeFileSync } from 'node:fs';
import { docPages, withSettingsTables } from './settings-tables';

for (const file of docPages()) writeFileSync(file, await withSettingsTables(file, readFileSync(file, 'utf8')));
