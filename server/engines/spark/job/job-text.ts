import { indent, pythonDict, pythonText } from '@/server/engines/spark/python';
import { HELPERS, IMPORTS, SETTINGS } from './prelude';

/** The whole file, with just the imports and helpers that its steps use. */
export function jobText(name: string, constants: string[], steps: { code: string; call: string }[]): string {
  const main = `def main():\n${indent(steps.map(({ call }) => call).join('\n') || 'pass')}`;
  const functions = [...steps.map(({ code }) => code), main];
  const helpers = Object.entries(HELPERS).flatMap(([helper, code]) =>
    functions.some((each) => each.includes(`${helper}(`)) ? code : [],
  );
  const settings = pythonDict(
    Object.fromEntries(Object.entries(SETTINGS).map(([key, value]) => [key, pythonText(value)])),
  );
  const session = `spark = SparkSession.builder.appName(${pythonText(name)}).config(map=SETTINGS).getOrCreate()`;
  const top = [`SETTINGS = ${settings}`, ...constants, session].join('\n\n');
  const body = [top, ...helpers, ...functions, 'if __name__ == "__main__":\n    main()\n'].join('\n\n\n');
  const imports = IMPORTS.filter((module) => new RegExp(`\\b${module}\\.`).test(body)).map(
    (module) => `import ${module}`,
  );
  return [imports.join('\n'), 'from pyspark.sql import DataFrame, SparkSession, functions as F', body]
    .filter(Boolean)
    .join('\n\n');
}
