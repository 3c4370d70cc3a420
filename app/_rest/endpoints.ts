// The REST API. Each endpoint's description drives its check of the role, its parsing and its part of openapi.json.
import { z } from 'zod';
import { CONNECTION_ENDPOINTS } from './connections';
import { endpoint, NOTHING, type Endpoint } from './endpoint';
import { openApiOf } from './openapi';
import { PIPELINE_ENDPOINTS } from './pipelines';
import { RUN_ENDPOINTS } from './runs';
import { SCHEDULE_ENDPOINTS } from './schedules';

export const ENDPOINTS: Endpoint[] = [
  ...PIPELINE_ENDPOINTS,
  ...RUN_ENDPOINTS,
  ...SCHEDULE_ENDPOINTS,
  ...CONNECTION_ENDPOINTS,
  endpoint(
    {
      method: 'GET',
      path: '/openapi.json',
      summary: 'This description',
      parameters: NOTHING,
      result: z.looseObject({}),
    },
    async () => openApiOf(ENDPOINTS),
  ),
];
