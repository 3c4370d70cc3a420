// The pipelines of the next release's fixtures. Between them they use every node type and every setting.
import { CLUSTERS, DATABASES } from './databases';
import { FILES } from './files';
import { TRANSFORMS } from './transforms';

export { INPUT_FILES } from './files';
export const PIPELINES = { files: FILES, transforms: TRANSFORMS, ...DATABASES, clusters: CLUSTERS };
