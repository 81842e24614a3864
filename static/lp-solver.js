// One LP in HiGHS, kept in memory so that its children start from its basis.

/** As in SCIP. By itself HiGHS refuses coefficients from 1e15. */
const INFINITE = 1e20;

export class LpSolver {
  /** @type {import("highs").Highs | undefined} */
  #highs;
  /** @type {import("highs").Model | undefined} */
  #model;
  /** @type {import("highs").Basis | undefined} */
  #basis;

  /** HiGHS is large, so it is fetched only when an LP has to be solved. */
  async start() {
    this.#highs ??= await (await import("./highs.js")).default();
  }

  get #solver() {
    if (!this.#highs) throw new Error("HiGHS has not been started.");
    return this.#highs;
  }

  get #lp() {
    if (!this.#model) throw new Error("No LP has been loaded.");
    return this.#model;
  }

  /**
   * Loads a minimisation by rows. `lower` and `upper` bound the columns and then the rows.
   * @param {Float64Array} costs
   * @param {Float64Array} lower
   * @param {Float64Array} upper
   * @param {Int32Array} starts
   * @param {Int32Array} indices
   * @param {Float64Array} values
   */
  load(costs, lower, upper, starts, indices, values) {
    const [numCols, numRows] = [costs.length, starts.length - 1];
    this.#model?.dispose();
    this.#model = this.#solver.createModel();
    this.#model.options.set({ output_flag: false, solver: "simplex", large_matrix_value: INFINITE });
    this.#model.passModel({
      numCols,
      numRows,
      colCost: costs,
      colLower: lower.subarray(0, numCols),
      colUpper: upper.subarray(0, numCols),
      rowLower: lower.subarray(numCols),
      rowUpper: upper.subarray(numCols),
      matrix: { format: "csr", numRows, numCols, starts, indices, values },
    });
  }

  /**
   * @param {number} column
   * @param {number} lower
   * @param {number} upper
   */
  setBounds(column, lower, upper) {
    this.#lp.changeColBounds(column, lower, upper);
  }

  /** The optimum: +∞ if the LP is infeasible, and −∞ if it is unbounded. */
  solve() {
    const statuses = this.#solver.constants.modelStatus;
    let status;
    try {
      status = this.#lp.run().modelStatus;
    } catch (error) {
      console.info(error);
    }
    if (status === statuses.optimal) return this.#lp.getObjectiveValue();
    if (status === statuses.infeasible) return Infinity;
    if (status === statuses.unbounded) return -Infinity;
    throw new Error("The page cannot solve this LP, perhaps because its numbers differ so much in size. SCIP may.");
  }

  /** Values, reduced costs and basis statuses of the columns; then activities and duals of the rows. */
  solution() {
    const { colValue, colDual, rowValue, rowDual } = this.#lp.getSolution();
    return new Float64Array([...colValue, ...colDual, ...this.#lp.getBasis().colStatus, ...rowValue, ...rowDual]);
  }

  saveBasis() {
    this.#basis = this.#lp.getBasis();
  }

  restoreBasis() {
    this.#lp.setBasis(this.#basis);
  }
}
