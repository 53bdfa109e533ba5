/** Registers, fills and runs a dataset whose column `x` jumps in its second week, which fires one alert. */
export async function driftingDataset(service, name: string, channels: string[] = [], column = 'x') {
  await service.register({ name, channels, columns: [{ name: column, type: 'numeric', thresholds: { ks: 0.3 } }] });
  const rowsFrom = (first: number) => Array.from({ length: 40 }, (_, index) => ({ [column]: first + index }));
  await service.upload(name, rowsFrom(0), { at: '2025-12-22T00:00:00Z' });
  await service.upload(name, rowsFrom(20), { at: '2025-12-29T00:00:00Z' });
  return service.run(name);
}
