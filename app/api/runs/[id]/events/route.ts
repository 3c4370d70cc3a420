import { route } from '@/app/_edge/route';
import { runEvents, runEventsInput } from '@/app/_edge/run-events';

export const GET = route('viewer', runEventsInput, (input, request) => runEvents(input, request, (event) => event));
