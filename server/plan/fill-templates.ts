import { placed } from '@/lib/errors';
import type { Settings } from '@/lib/nodes/declaration';
import type { CheckedNode } from '@/lib/pipeline/check-pipeline';
import { fillTemplate, type ParameterValues } from '@/lib/pipeline/parameters';

/** A node's settings, with each `${name}` filled in those that are declared as templates. */
export function fillTemplates({ declaration, settings }: CheckedNode, parameters: ParameterValues): Settings {
  const shape: Record<string, { meta(): Record<string, unknown> | undefined }> = declaration.settings.shape;
  return Object.fromEntries(
    Object.entries(settings).map(([field, value]) => {
      try {
        return [
          field,
          typeof value === 'string' && shape[field]?.meta()?.template ? fillTemplate(value, parameters) : value,
        ];
      } catch (error) {
        throw placed(error, { field });
      }
    }),
  );
}
