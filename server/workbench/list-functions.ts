import type { OperationResults } from '@/lib/workbench/operations';
import type { Question } from './question';

/** DuckDB's functions, for completion. Those about the engine itself are left out. */
export function listFunctions(_: unknown, { lasting }: Question): Promise<OperationResults['functions']> {
  return lasting.memo.get(['functions'], Infinity, () =>
    lasting.duck.rows(
      `SELECT function_name AS name,
              function_name || '(' || coalesce(arg_min(array_to_string(parameters, ', '), len(parameters)), '') || ')' AS signature,
              coalesce(min(description), '') AS description,
              bool_or(function_type = 'aggregate') AS aggregate
       FROM duckdb_functions()
       WHERE function_type IN ('scalar', 'aggregate', 'macro') AND schema_name = 'main'
         AND regexp_full_match(function_name, '[a-z]\\w*')
         AND NOT regexp_matches(function_name, '^(icu_|duckdb_|pg_|json_(de)?serialize|current_(setting|query|schema|database|catalog|connection|transaction)|write_log)')
       GROUP BY function_name ORDER BY function_name`,
    ),
  );
}
