export interface WorkspaceFile {
  /** From the workspace, with `/` between folders. */
  path: string;
  bytes: number;
  modifiedAt: number;
}
