/** How far one source has been loaded. */
export type PositionSummary = {
  node: string;
  /** The table, query or path, with its parameters filled. A node has a position for each that it has read. */
  reads: string;
  movedAt: number;
  /** No value yet when every row so far had NULL there. */
  cursor?: { column: string; value: string | null };
  /** How many files have been loaded. */
  files?: number;
};
