export type Column = {
  name: string;
  /** A DuckDB type, spelled as DESCRIBE prints it. */
  type: string;
  /**
   * The type that the source database gave it, kept for as long as values pass unchanged.
   * A sink that has this type restores it. `nullable`: an outer join or a union may have added NULLs since.
   * `key`: its place in the source table's primary key, from 1.
   * `digits`: it is a number too wide for DuckDB, which travels as text. Another database may have a type for it.
   */
  origin?: {
    connector: string;
    type: string;
    nullable?: true;
    key?: number;
    digits?: { precision: number; scale: number };
  };
};
