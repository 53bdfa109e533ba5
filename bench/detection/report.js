export const percent = (share) => `${(100 * share).toFixed(1)}%`;

export function printTable(title, header, rows) {
  const lines = [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`\n## ${title}\n\n${lines.join('\n')}`);
}

export function printTarget(target, met) {
  console.log(`\nThe target of ${target} is ${met ? 'met' : 'MISSED'}.`);
  if (!met) process.exitCode = 1;
}
