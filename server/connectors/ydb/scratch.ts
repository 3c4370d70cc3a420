/** Memory that is used again and again. A fresh buffer for each batch costs more than filling it does. */
export class Scratch {
  private buffer = Buffer.alloc(0);

  /** Overwrites what the last call gave, but for its first `kept` bytes. */
  take(size: number, kept = 0): Buffer {
    if (size > this.buffer.length) {
      const larger = Buffer.allocUnsafe(Math.ceil(size * 1.25));
      this.buffer.copy(larger, 0, 0, kept);
      this.buffer = larger;
    }
    return this.buffer.subarray(0, size);
  }

  join(pieces: Uint8Array[]): Buffer {
    const joined = this.take(pieces.reduce((sum, piece) => sum + piece.length, 0));
    let at = 0;
    for (const piece of pieces) {
      joined.set(piece, at);
      at += piece.length;
    }
    return joined;
  }
}
