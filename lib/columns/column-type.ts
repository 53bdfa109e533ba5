import type { ByteReader, ByteWriter } from '../aggregates/bytes.js';
import type { EmptyCells, Profile } from '../aggregates/profiles/profile.js';
import type { BinRule } from '../metrics/bins.js';
import type { MetricName } from '../metrics/catalog.js';
import type { ComparisonKind, Comparisons } from '../metrics/comparison.js';
import type { Charts, Statistics } from './charts.js';
import type { LabelledBins } from './contributors.js';
import type { Crossed, Description, Figure } from './description.js';

/** All that storing, checking and explaining know of a type of column, once its cells are counted into a profile. */
export interface ColumnTypeDefinition<Own extends Profile = Profile, Kind extends ComparisonKind = ComparisonKind> {
  /** Adds up any number of profiles that have values, in any order. `cells` counts the empty cells of the sum. */
  merge(profiles: Own[], cells: EmptyCells, exactLimit: number): Own;
  /** The numbers that its stored profiles begin with. No two types share one, and a new layout takes a new one. */
  tags: readonly number[];
  tagOf(profile: Own): number;
  /** What follows the tag and the counts of empty cells. */
  write(writer: ByteWriter, profile: Own): void;
  read(reader: ByteReader, cells: EmptyCells, tag: number): Own;
  /** Roughly, for the cache of profiles. */
  bytesInMemory(profile: Own): number;

  /** The column gets every metric that fits this kind of comparison. */
  comparedAs: Kind;
  /** Both sides have values. */
  compare(baseline: Own, current: Own, bins: BinRule | undefined): Comparisons[Kind];
  /** Those that get a learned threshold when the column names none. */
  defaultMetrics: MetricName[];

  /** Both sides have values. */
  describe(baseline: Own, current: Own, crossed: Crossed): Description;
  /** What an incident gives as evidence beside the metrics, for a type whose profile is no table of values. */
  figures?(baseline: Own, current: Own, crossed: Crossed): Figure[];
  /** Where the largest changes are looked for. Both sides have values. */
  labelledBins(baseline: Own, current: Own, bins: BinRule | undefined): LabelledBins;
  /** Those that apply to the type and the profile. */
  statistics(profile: Own): Partial<Statistics>;
  /** Either side may be without values. */
  charts(baseline: Own | undefined, current: Own): Charts;
}
