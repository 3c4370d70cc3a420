// The double of SQL Server, which lives in this process.
import { tsImport } from 'tsx/esm/api';

export async function start() {
  const { startDouble } = await tsImport('./sqlserver/double.ts', import.meta.url);
  return (await startDouble()).url;
}
