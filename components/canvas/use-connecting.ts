import { useCallbackRef } from '@mantine/hooks';
import { notifications } from '@mantine/notifications';
import type { Connection, Edge as FlowEdge, OnConnectEnd } from '@xyflow/react';
import { useEditorStore } from '@/components/editor/editor-store';
import { AFTER, connect, declarationAt, freePort, refusalOf } from '@/lib/edit/links';
import type { PipelineDocument } from '@/lib/pipeline/document';
import type { Output } from '@/lib/pipeline/graph';
import { FINISHED, flowIdAt, itemId } from './flow-ids';
import { useCornerAt } from './use-add-node';

type Ends = Connection | FlowEdge;

function linkOf(document: PipelineDocument, { source, sourceHandle, target, targetHandle }: Ends) {
  const from: Output = { node: itemId(source), port: sourceHandle === 'rejects' ? 'rejects' : 'output' };
  const to = itemId(target);
  const onlyOrders =
    sourceHandle === FINISHED || [from.node, to].some((id) => declarationAt(document, id)?.role === 'command');
  return [from, to, onlyOrders ? AFTER : (targetHandle ?? freePort(document, to))] as const;
}

export function pointerOf(event: MouseEvent | TouchEvent): { clientX: number; clientY: number } {
  return 'changedTouches' in event ? (event.changedTouches[0] ?? { clientX: 0, clientY: 0 }) : event;
}

/** Drawing a link. It may end on a port, anywhere on a node, or on the empty canvas, where it offers a new node. */
export function useConnecting() {
  const store = useEditorStore();
  const cornerAt = useCornerAt();
  const refusal = (ends: Ends) => refusalOf(store.getState().document, ...linkOf(store.getState().document, ends));
  const onConnect = (ends: Ends) => store.getState().edit((document) => connect(document, ...linkOf(document, ends)));
  const refuse = (message: string) => notifications.show({ color: 'yellow', title: 'Not connected', message });

  const onConnectEnd: OnConnectEnd = (event, { isValid, fromHandle, toHandle }) => {
    if (isValid || !fromHandle) return;
    const pointer = pointerOf(event);
    const { document } = store.getState();
    const forward = fromHandle.type === 'source';
    const other = toHandle?.nodeId ?? flowIdAt('node', pointer);
    if (other === fromHandle.nodeId && (!toHandle || toHandle.id === fromHandle.id)) return;
    if (other === undefined || !Object.hasOwn(document.nodes, itemId(other))) {
      const from: Output = {
        node: itemId(fromHandle.nodeId),
        port: fromHandle.id === 'rejects' ? 'rejects' : 'output',
      };
      if (forward && fromHandle.id !== FINISHED) store.setState({ picker: { from, at: cornerAt(pointer) } });
      return;
    }
    // The pointer also snaps to the unseen anchors of order links: one on top of a node, and one under its output.
    const port = toHandle?.id === AFTER ? undefined : toHandle;
    if (port?.type === fromHandle.type)
      return void refuse(
        `Both of those are ${forward ? 'outputs' : 'inputs'}. Connect an output, on a node's right, to an input, on a node's left.`,
      );
    const [near, far] = [fromHandle, { nodeId: other, id: port?.id === FINISHED ? undefined : port?.id }];
    const [start, end] = forward ? [near, far] : [far, near];
    const ends = {
      source: start.nodeId,
      sourceHandle: start.id ?? null,
      target: end.nodeId,
      targetHandle: end.id ?? null,
    };
    const message = refusal(ends);
    if (message) refuse(message);
    else onConnect(ends);
  };
  return {
    isValidConnection: useCallbackRef((ends: Ends) => !refusal(ends)),
    onConnect: useCallbackRef(onConnect),
    onConnectEnd: useCallbackRef(onConnectEnd),
  };
}
