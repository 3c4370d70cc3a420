import path from 'node:path';

/**
 * A path inside the installed package. Bundling moves code about, so `bin/millrace.js` says where the package is;
 * `next dev` and the tests run from its root.
 */
export function packagePath(...parts: string[]): string {
  return path.join(process.env.MILLRACE_PACKAGE ?? process.cwd(), ...parts);
}
