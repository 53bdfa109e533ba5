import type { AuxiliaryColumn } from '../kind.js';

export const TASKS = ['binary', 'multiclass', 'regression'] as const;
export type Task = (typeof TASKS)[number];

/** The names of the columns that a model writes and is judged by. */
export interface ModelColumns {
  task: Task;
  prediction?: string;
  score?: string;
  label: string;
  id?: string;
  positive?: string | number | boolean;
}

export type Role = Exclude<keyof ModelColumns, 'task' | 'positive'>;

/** No column's name holds a NUL, so a key is never taken for a monitored column. */
export const keyOf = (role: Role): string => `\0${role}`;

/** The label is optional, since it may come later or never. */
export function modelColumns(model: ModelColumns | undefined, roles: readonly Role[]): AuxiliaryColumn[] {
  return roles.flatMap((role) => {
    const name = model?.[role];
    if (name === undefined) return [];
    const isNumber = role === 'score' || (role !== 'id' && model?.task === 'regression');
    return { key: keyOf(role), name, type: isNumber ? 'numeric' : 'categorical', optional: role === 'label' };
  });
}
