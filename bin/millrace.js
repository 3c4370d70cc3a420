#!/usr/bin/env node
import path from 'node:path';

process.env.MILLRACE_PACKAGE = path.dirname(import.meta.dirname);
await import('../dist/cli.js');
