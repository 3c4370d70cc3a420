import { z } from 'zod';
import { LOCAL_ENGINE, sparkEngine, type SparkEngine } from '@/lib/engines/spark';

export const engineName = z
  .string()
  .regex(/^\p{L}[\p{L}\p{N}_-]{0,63}$/u, 'A name starts with a letter, and has up to 64 letters, digits, _ and -.')
  .refine((name) => name.toLowerCase() !== LOCAL_ENGINE, `"${LOCAL_ENGINE}" is the name of this machine's engine.`);

/** Wherever a run is asked for. */
export const engineChoice = z
  .string()
  .optional()
  .describe(`The name of a Spark engine. Left out, or "${LOCAL_ENGINE}", this machine.`);

/** With an `id`, `secretSettings` keep their saved value if they are left out. */
export const engineDraft = z.object({
  id: z.string().optional(),
  name: engineName,
  config: sparkEngine.extend({ secretSettings: sparkEngine.shape.secretSettings.unwrap().optional() }),
});

/** Only an administrator is sent the `config`. */
export type EngineSummary = {
  id: string;
  name: string;
  config?: Omit<SparkEngine, 'secretSettings'>;
  /** The names of the secret settings. */
  secretNames: string[];
};
