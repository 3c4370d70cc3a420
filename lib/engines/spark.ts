import { z } from 'zod';
import { field } from '@/lib/field';

/** The engine that needs no setting up: DuckDB, on the machine that Millrace runs on. */
export const LOCAL_ENGINE = 'local';

const SETTING = /^(spark\.[^\s=]+)\s*=\s*(.*)$/;
/** What Spark itself hides in its UI. */
const SECRET_NAME = /secret|password|token|access\.?key/i;

const linesOf = (text: string) => text.split('\n').flatMap((line) => line.trim() || []);

/** Lines of `name=value`. */
export function settingsIn(text: string): Record<string, string> {
  return Object.fromEntries(linesOf(text).map((line) => SETTING.exec(line)?.slice(1) ?? []));
}

const settingLines = z
  .string()
  .refine(
    (text) => linesOf(text).every((line) => SETTING.test(line)),
    'Write one setting to a line, like spark.executor.memory=4g.',
  );

export const sparkEngine = z.strictObject({
  master: field(
    z
      .string()
      .regex(
        /^(local(\[[\d*, ]+\])?|yarn|(spark|k8s):\/\/[^\s@]+)$/,
        'Give local[*], spark://host:7077, yarn or k8s://https://host:443.',
      )
      .optional(),
    {
      title: 'Master',
      description: "Left empty, the one in Spark's own configuration.",
      placeholder: 'spark://host:7077',
    },
  ),
  sparkSubmit: field(z.string().min(1).optional(), {
    title: 'Path of spark-submit',
    description:
      'On the machine that Millrace runs on. Left empty, it is looked for in SPARK_HOME, or else on the PATH.',
  }),
  sharedFolder: field(z.string().regex(/^\//, 'Give an absolute path.').optional(), {
    title: 'Shared folder',
    description: "A folder that Millrace and every executor can write under this same path. Left empty, the run's own.",
  }),
  addDrivers: field(z.boolean().default(true), {
    title: 'Fetch the JDBC drivers that a job needs',
    description: 'Turn this off where the cluster has them already, or cannot reach Maven.',
  }),
  packages: field(
    z.array(z.string().regex(/^[\w.-]+:[\w.-]+:[\w.+-]+$/, 'Write it like group:artifact:version.')).default([]),
    {
      title: 'Extra packages',
      description: 'Maven coordinates.',
    },
  ),
  settings: field(
    settingLines
      .refine(
        (text) => !Object.keys(settingsIn(text)).some((name) => SECRET_NAME.test(name)),
        'Put a setting that holds a secret under "Secret settings".',
      )
      .default(''),
    { title: 'Settings', widget: 'long-text', placeholder: 'spark.executor.memory=4g' },
  ),
  secretSettings: field(settingLines.default(''), {
    title: 'Secret settings',
    description: "Stored encrypted, kept off the command line, and hidden in Spark's UI.",
    widget: 'long-text',
    secret: true,
  }),
});

export type SparkEngine = z.output<typeof sparkEngine>;
