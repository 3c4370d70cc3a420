import type { ScheduleSettings } from '@/lib/api/schedules';
import { takesTime, type Parameter } from '@/lib/pipeline/parameters';

/**
 * A schedule's settings, less the parameters and the webhook that no longer exist. A form cannot show those, so nobody
 * could take them out, and the schedule could not be saved again. What has not been fetched yet is left alone.
 */
export function withoutLapsed(
  settings: ScheduleSettings,
  declared: Record<string, Parameter> | undefined,
  webhooks: { id: string }[] | undefined,
): ScheduleSettings {
  const { parameters, timeParameter = '', webhookId } = settings;
  return {
    ...settings,
    ...(declared && {
      parameters: Object.fromEntries(Object.entries(parameters).filter(([name]) => Object.hasOwn(declared, name))),
      timeParameter: takesTime(declared[timeParameter]) ? timeParameter : undefined,
    }),
    ...(webhooks && { webhookId: webhooks.find(({ id }) => id === webhookId)?.id }),
  };
}
