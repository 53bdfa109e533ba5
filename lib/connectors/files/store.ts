/** A file in a folder, or an object in a bucket. Plain data, since it becomes a job. */
export interface DataFile {
  /** Its path from the part of `source.path` before any wildcard. */
  origin: string;
  /** Its whole path, or its key. */
  path: string;
  size: number;
  modifiedAt: number;
  /** Differs once the file has been written to or replaced. */
  stamp: string;
}

/** A file as the reader of uploads takes it. */
export interface LocalCopy {
  path: string;
  /** A writer may have paused, and may yet add to it. */
  mayGrow: boolean;
}

/** Where a `files` source's files are. */
export interface FileStore<File extends DataFile = DataFile> {
  list(): Promise<{ files: File[]; warnings: string[] }>;
  /** Those of `files` that nobody is still writing. */
  settled(files: File[]): Promise<File[]>;
  /** The columns that the file's folders give to its rows. */
  partitionsOf(file: File): Record<string, string>;
  /** Undefined when the file is not all there, or is no longer the one that was listed. */
  withLocalCopy<T>(file: File, use: (copy: LocalCopy) => Promise<T>): Promise<T | undefined>;
  /** The part of a stamp that survives a move to another name. */
  unmovedPart(stamp: string): string;
}
