// apache-arrow trusts every length in a file, so a few damaged bytes could fill the memory. The messages are therefore
// walked once beforehand, which also gives the number of rows and the unpacked size.
import { DictionaryBatch } from 'apache-arrow/fb/dictionary-batch';
import type { Field } from 'apache-arrow/fb/field';
import { Footer } from 'apache-arrow/fb/footer';
import type { KeyValue } from 'apache-arrow/fb/key-value';
import { Message } from 'apache-arrow/fb/message';
import { MessageHeader } from 'apache-arrow/fb/message-header';
import { RecordBatch } from 'apache-arrow/fb/record-batch';
import { Schema } from 'apache-arrow/fb/schema';
import { Type } from 'apache-arrow/fb/type';
import { ByteBuffer, type Encoding } from 'flatbuffers';
import { UserError } from '../../platform/errors.js';
import type { Limits } from '../../platform/limits.js';
import { type FileInput, readAt, tooLargeUnpacked } from '../input.js';

/** A record batch is held in memory whole, as are all the dictionaries. */
const MOST_HELD_BYTES = 2 ** 29;
const MOST_METADATA_BYTES = 2 ** 24;
const MAGIC = 'ARROW1';
/** Stands before the length of each message, since version 0.15. */
const CONTINUATION = -1;

function check(holds: unknown, fault: string): asserts holds {
  if (!holds) throw new Error(fault);
}

/** Sound metadata has no more items and characters than bytes, however its parts point at each other. */
class BoundedBuffer extends ByteBuffer {
  private left = this.capacity();

  private spend(items: number): void {
    check(items >= 0 && (this.left -= items) >= 0, 'its metadata is garbled');
  }

  override __vector_len(offset: number): number {
    const length = super.__vector_len(offset);
    this.spend(length);
    return length;
  }

  override __string(offset: number, encoding?: Encoding): string | Uint8Array {
    const text = super.__string(offset, encoding);
    // Writers may store once a name that many fields share.
    this.spend(text.length >> 4);
    return text;
  }
}

function metadataAt(input: FileInput, offset: number, length: number): BoundedBuffer {
  check(offset >= 0 && length > 0 && offset + length <= input.size, 'it ends too early');
  check(length <= MOST_METADATA_BYTES, 'its metadata is too long');
  return new BoundedBuffer(readAt(input, offset, length));
}

function walkPairs(owner: { customMetadataLength(): number; customMetadata(at: number): KeyValue | null }): void {
  for (let at = owner.customMetadataLength() - 1; at >= 0; at--) {
    owner.customMetadata(at)?.key();
    owner.customMetadata(at)?.value();
  }
}

function walkField(field: Field | null): void {
  check(field && field.typeType() !== Type.Union, 'it has a union column');
  field.name();
  walkPairs(field);
  for (let at = field.childrenLength() - 1; at >= 0; at--) walkField(field.children(at));
}

function walkSchema(schema: Schema | null): void {
  check(schema, 'it has no schema');
  walkPairs(schema);
  for (let at = schema.fieldsLength() - 1; at >= 0; at--) walkField(schema.fields(at));
}

function unpackedSize(input: FileInput, batch: RecordBatch | null, body: number, bodyLength: number): number {
  check(batch && batch.length() >= 0n, 'a batch is garbled');
  batch.variadicBufferCountsLength();
  let [size, cells] = [0, Number(batch.length())];
  for (let at = batch.nodesLength() - 1; at >= 0; at--) {
    const length = Number(batch.nodes(at)?.length());
    check(length >= 0, 'a batch is garbled');
    cells = Math.max(cells, length);
  }
  for (let at = batch.buffersLength() - 1; at >= 0; at--) {
    const [offset, length] = [Number(batch.buffers(at)?.offset()), Number(batch.buffers(at)?.length())];
    check(offset >= 0 && length >= 0 && offset + length <= bodyLength, 'a buffer lies outside its batch');
    // A packed buffer starts with its unpacked size.
    const stated = batch.compression() && length > 0 ? Number(readAt(input, body + offset, 8).readBigInt64LE()) : 0;
    size += Math.max(length, stated);
  }
  // A column of nulls has no buffer, so each row counts as a byte at least.
  return Math.max(size, cells, bodyLength);
}

/** Walks the messages, and holds them to the limits. */
class Tally {
  rows = 0;
  private bytes = 0;
  private dictionaryBytes = 0;

  constructor(
    private readonly input: FileInput,
    private readonly limits: Limits,
  ) {}

  /** Returns where the next message starts, or undefined at the end of a stream. */
  add(offset: number, allowed: MessageHeader[]): number | undefined {
    const { input, limits } = this;
    check(offset >= 0 && offset + 4 <= input.size, 'it ends too early');
    const start = offset + (readAt(input, offset, 4).readInt32LE() === CONTINUATION ? 8 : 4);
    check(start <= input.size, 'it ends too early');
    const length = readAt(input, start - 4, 4).readInt32LE();
    if (length === 0) return undefined;
    const message = Message.getRootAsMessage(metadataAt(input, start, length));
    const [type, body, bodyLength] = [message.headerType(), start + length, Number(message.bodyLength())];
    check(allowed.includes(type), 'its messages are out of order');
    check(bodyLength >= 0 && body + bodyLength <= input.size, 'it ends too early');
    walkPairs(message);
    if (type === MessageHeader.Schema) {
      walkSchema(message.header(new Schema()) as Schema | null);
      return body;
    }
    const isRows = type === MessageHeader.RecordBatch;
    const batch = isRows
      ? (message.header(new RecordBatch()) as RecordBatch | null)
      : ((message.header(new DictionaryBatch()) as DictionaryBatch | null)?.data() ?? null);
    const size = unpackedSize(input, batch, body, bodyLength);
    if (isRows) this.rows += Number(batch?.length());
    else this.dictionaryBytes += size;
    if ((this.bytes += length + size) > limits.unpackedBytes) throw tooLargeUnpacked(limits);
    if (Math.max(size, this.dictionaryBytes) <= MOST_HELD_BYTES) return body + bodyLength;
    throw new UserError(
      `A record batch of the Arrow file, or its dictionaries, take more than ${MOST_HELD_BYTES} bytes. Write smaller batches, or send Parquet.`,
      413,
    );
  }
}

export const isArrowFile = (input: FileInput): boolean => readAt(input, 0, MAGIC.length).toString('latin1') === MAGIC;

/** Checks an Arrow file or stream, and returns its number of rows. */
export function checkMessages(input: FileInput, limits: Limits): number {
  const tally = new Tally(input, limits);
  if (!isArrowFile(input)) {
    let next = tally.add(0, [MessageHeader.Schema]);
    while (next !== undefined && next < input.size) {
      const offset = next;
      next = tally.add(offset, [MessageHeader.RecordBatch, MessageHeader.DictionaryBatch]);
      check(next !== undefined || offset + 8 >= input.size, 'it goes on after its end');
    }
    return tally.rows;
  }
  const tail = readAt(input, Math.max(0, input.size - 10), 10);
  check(input.size > 24 && tail.toString('latin1', 4) === MAGIC, 'its footer is missing');
  const footer = Footer.getRootAsFooter(metadataAt(input, input.size - 10 - tail.readInt32LE(), tail.readInt32LE()));
  walkSchema(footer.schema());
  walkPairs(footer);
  for (let at = footer.dictionariesLength() - 1; at >= 0; at--)
    check(tally.add(Number(footer.dictionaries(at)?.offset()), [MessageHeader.DictionaryBatch]), 'a batch is missing');
  for (let at = footer.recordBatchesLength() - 1; at >= 0; at--)
    check(tally.add(Number(footer.recordBatches(at)?.offset()), [MessageHeader.RecordBatch]), 'a batch is missing');
  return tally.rows;
}
