/** The rows of several chunks or partitions together. */
export function rowsIn(pieces: { rows: number }[]): number {
  return pieces.reduce((sum, { rows }) => sum + rows, 0);
}
