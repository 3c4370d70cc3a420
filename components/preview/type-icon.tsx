import {
  IconAbc,
  IconBinary,
  IconBraces,
  IconCalendar,
  IconCalendarTime,
  IconClock,
  IconDecimal,
  IconHash,
  IconPoint,
  IconToggleLeft,
  type Icon,
} from '@tabler/icons-react';
import { familyOf, type Family } from '@/lib/types/family';

const ICONS: Record<Family, Icon> = {
  integer: IconHash,
  decimal: IconDecimal,
  float: IconDecimal,
  boolean: IconToggleLeft,
  text: IconAbc,
  date: IconCalendar,
  timestamp: IconCalendarTime,
  time: IconClock,
  bytes: IconBinary,
  nested: IconBraces,
  other: IconPoint,
};

export function TypeIcon({ type, size = 14 }: { type: string; size?: number }) {
  const Icon = ICONS[familyOf(type)];
  return <Icon size={size} stroke={1.6} color="var(--mantine-color-dimmed)" style={{ flex: 'none' }} aria-hidden />;
}
