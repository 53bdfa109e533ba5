// Prints four weeks of a made-up credit model's predictions as CSV. On the last two days, incomes bunch together, so
// the model can hardly tell applicants apart. With the argument "labels", prints who repaid in the first three weeks.
const [DAYS, LABELLED_DAYS, LOANS_A_DAY] = [28, 21, 500];

let state = 1;
const random = () => (state = (state * 48271) % 2147483647) / 2147483647;

const labels = process.argv[2] === 'labels';
console.log(labels ? 'loan_id,repaid' : 'applied_at,loan_id,income,score');
for (let loan = 0; loan < (labels ? LABELLED_DAYS : DAYS) * LOANS_A_DAY; loan++) {
  const day = loan / LOANS_A_DAY;
  const logOdds = (random() - random()) * (day < DAYS - 2 ? 5 : 1);
  const score = 1 / (1 + Math.exp(-logOdds));
  const repaid = Number(random() < score);
  const time = new Date(Date.UTC(2025, 1, 1) + day * 86_400_000).toISOString();
  const cells = labels
    ? [`L${loan}`, repaid]
    : [time, `L${loan}`, Math.round(50_000 + 8000 * logOdds), score.toFixed(3)];
  console.log(cells.join());
}
