import type { ColumnType, ProfileTypes } from '../aggregates/profiles/profile.js';
import { categorical } from './categorical/type.js';
import type { ColumnTypeDefinition } from './column-type.js';
import { numeric } from './numeric/type.js';

const TYPES: { [Type in ColumnType]: ColumnTypeDefinition<ProfileTypes[Type]> } = {
  numeric,
  categorical,
};

export const COLUMN_TYPES = Object.keys(TYPES) as [ColumnType, ...ColumnType[]];

/** Its functions take profiles of that type only. */
export const columnType = (type: ColumnType): ColumnTypeDefinition => TYPES[type];
