import type { JdbcAccess } from '@/server/connectors/remote';
import { pythonDict, pythonNamer, pythonText } from '@/server/engines/spark/python';
import type { Step } from '@/server/plan/plan';

/** A job's connections, as constants at its top. What they need of the outside is added to `needs`. */
export function connectionsOf(needs: { artifacts: string[]; environment: Record<string, string> }) {
  const free = pythonNamer(['f', 'settings']);
  const variables = new Map<string, string>();
  const constants = new Map<string, { name: string; code: string }>();
  return {
    refer({ settings }: Step, { artifact, options, secrets }: JdbcAccess): string {
      const connection = String(settings.connection);
      const entries = Object.entries(options).map(([name, value]) => [name, pythonText(value)]);
      for (const [name, secret] of Object.entries(secrets)) {
        const key = `${connection} ${name}`;
        const variable = variables.get(key) ?? free(`millrace ${key}`).toUpperCase();
        variables.set(key, variable);
        needs.environment[variable] = secret;
        entries.push([name, `os.environ.get("${variable}", "")`]);
      }
      const code = pythonDict(Object.fromEntries(entries));
      const constant = constants.get(code) ?? { name: free(connection).toUpperCase(), code };
      constants.set(code, constant);
      if (!needs.artifacts.includes(artifact)) needs.artifacts.push(artifact);
      return constant.name;
    },
    definitions: () => [...constants.values()].map(({ name, code }) => `${name} = ${code}`),
  };
}
