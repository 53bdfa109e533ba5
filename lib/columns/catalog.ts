import type { ColumnType, ProfileTypes } from '../aggregates/profiles/profile.js';
import { categorical } from './categorical/type.js';
import type { ColumnTypeDefinition } from './column-type.js';
import { embedding } from './embedding/type.js';
import { numeric } from './numeric/type.js';
import { text } from './text/type.js';

const TYPES: { [Type in ColumnType]: ColumnTypeDefinition<ProfileTypes[Type]> } = {
  numeric,
  categorical,
  text,
  embedding,
};

export const COLUMN_TYPES = Object.keys(TYPES) as [ColumnType, ...ColumnType[]];

/** Its functions take profiles of that type only. */
export const columnType = (type: ColumnType): ColumnTypeDefinition => TYPES[type];
