/** How a series stands in one window. */
export interface WindowVerdict {
  /** Some metric crossed its threshold. */
  drifted: boolean;
  /** The metrics that the open alert is about could be scored. */
  scored: boolean;
  /** It is like the data before the open alert or, with none open, before a past alert that is now in its baseline. */
  likeBefore: boolean;
  /** Though not like the data before the open alert yet, it is nearer to that than to its own baseline. */
  returning: boolean;
}

export type AlertStep = 'fire' | 'hold' | 'recover' | 'settle' | 'none';

export function nextAlertStep(open: boolean, { drifted, scored, likeBefore, returning }: WindowVerdict): AlertStep {
  // Good data differs from a baseline that holds bad data. That is the echo of an old alert, not a new one.
  if (!open) return drifted && !likeBefore ? 'fire' : 'none';
  // Too few rows is no evidence that the trouble is over.
  if (!scored) return 'hold';
  if (likeBefore) return 'recover';
  return drifted || returning ? 'hold' : 'settle';
}

/** What people were last told of an alert. `silenced` means that they were told nothing because of a silence. */
export type Announced = 'nothing' | 'silenced' | 'firing' | 'resolved';

export interface Circumstances {
  firing: boolean;
  /** This run opened it, or found it drifting in a further window. */
  news: boolean;
  silenced: boolean;
}

export function nextAnnouncement(
  announced: Announced,
  { firing, news, silenced }: Circumstances,
): 'detected' | 'resolved' | 'defer' | 'none' {
  if (announced === 'firing') return firing || silenced ? 'none' : 'resolved';
  const owed = announced === 'nothing' ? news : firing && (news || announced === 'silenced');
  if (!owed) return 'none';
  return silenced ? 'defer' : 'detected';
}
