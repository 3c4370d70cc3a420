import type { EngineSummary } from '@/lib/api/engines';
import { useFetched } from './use-fetched';

export const useEngines = () => useFetched<EngineSummary[]>('settings', '/api/engines');
