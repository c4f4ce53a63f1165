// The adjacency matrix with its rows and columns in cluster order.
class MatrixScene {
  static LABEL_SCALE = 10;
  static MARGIN = 84; // pixels for the labels

  constructor(model, onSelect, caption) {
    Object.assign(this, { model, onSelect, caption, selected: null });
    this.order = [...new Set(model.bySize.flatMap(model.membersOf))];
    this.rowOf = [];
    this.order.forEach((vertex, row) => { this.rowOf[vertex] = row; });
    this.runs = model.sizes.map((_, cluster) => this.runsOf(cluster));
    this.bounds = [0, 0, this.order.length, this.order.length];
  }

  // The room that the names take at the top and at the left, at this scale.
  inset(scale) { return scale >= MatrixScene.LABEL_SCALE ? MatrixScene.MARGIN : 0; }

  // The selected vertex's cell, or else the nearest point of the diagonal, where the clusters are.
  anchor(x, y) {
    const place = this.selected === null ? (x + y) / 2 : this.rowOf[this.selected] + 0.5;
    return [place, place];
  }

  // A cluster's rows as [first, length] runs. Only overlapping clusters have more than one.
  runsOf(cluster) {
    const runs = [];
    for (const row of this.model.membersOf(cluster).map((vertex) => this.rowOf[vertex]).sort((a, b) => a - b)) {
      const last = runs.at(-1);
      if (last && last[0] + last[1] === row) last[1]++;
      else runs.push([row, 1]);
    }
    return runs;
  }

  draw(context, view) {
    const { model, rowOf } = this, n = this.order.length;
    const fill = (column, row, width, height) => {
      const x = view.x(column), y = view.y(row);
      const w = Math.max(1, width * view.scale), h = Math.max(1, height * view.scale);
      if (view.sees(x, y, x + w, y + h)) context.fillRect(x, y, w, h);
    };
    const fillPairs = (pairs, color) => {
      context.fillStyle = color;
      for (const [u, v] of pairs) {
        fill(rowOf[u], rowOf[v], 1, 1);
        fill(rowOf[v], rowOf[u], 1, 1);
      }
    };
    context.fillStyle = "#f4f6f9";
    fill(0, 0, n, n);
    // Cells smaller than a pixel are drawn larger, so fade them where they would hide the background.
    const strength = (pairs, cells) => Math.min(1, view.scale ** 2 * Math.max(1, 0.05 * cells / (pairs.length + 1)));
    context.globalAlpha = strength(model.deleted, n * n);
    fillPairs(model.deleted, model.deletedColor);
    context.globalAlpha = 1;
    this.runs.forEach((runs, cluster) => {
      context.fillStyle = model.small[cluster] ? model.colors[cluster] : view.scale < 1 ? "#3b6fb6" : "#a9c0e2";
      for (const [row, height] of runs) for (const [column, width] of runs) fill(column, row, width, height);
    });
    context.globalAlpha = strength(model.added, model.sizes.reduce((sum, size) => sum + size * size, 0));
    fillPairs(model.added, model.addedColor);
    context.globalAlpha = 1;
    if (this.selected !== null) {
      context.fillStyle = "#e08a1e55";
      fill(0, rowOf[this.selected], n, 1);
      fill(rowOf[this.selected], 0, 1, n);
    }
    const [rows, columns] = [[view.top, view.height], [view.left, view.width]].map(([offset, length]) =>
      [Math.max(0, Math.floor((this.inset(view.scale) - offset) / view.scale)), Math.min(n, Math.ceil((length - offset) / view.scale))]);
    if (view.scale >= MatrixScene.LABEL_SCALE) this.drawGrid(context, view, rows, columns);
    this.drawNumbers(context, view);
    if (view.scale >= MatrixScene.LABEL_SCALE) this.drawNames(context, view, rows, columns);
    const span = ([first, end]) => `${(first + 1).toLocaleString("en")}–${end.toLocaleString("en")}`;
    this.caption.textContent = `Rows ${span(rows)} and columns ${span(columns)} of ${n.toLocaleString("en")}.`;
  }

  drawGrid(context, view, rows, columns) {
    const grid = [];
    for (let row = rows[0]; row < rows[1]; row++) grid.push([0, view.y(row), view.width, view.y(row)]);
    for (let column = columns[0]; column < columns[1]; column++) grid.push([view.x(column), 0, view.x(column), view.height]);
    context.strokeStyle = "white";
    strokeLines(context, grid, 1, []);
  }

  // Each block's number, in the middle of as much of it as is in sight.
  drawNumbers(context, view) {
    Object.assign(context, { font: "bold 12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    this.runs.forEach(([[first, length]], cluster) => {
      const [left, right] = [Math.max(this.inset(view.scale), view.x(first)), Math.min(view.width, view.x(first + length))];
      const [top, bottom] = [Math.max(this.inset(view.scale), view.y(first)), Math.min(view.height, view.y(first + length))];
      if (Math.min(right - left, bottom - top) < 28) return;
      drawLabel(context, shortened(this.model.numbers[cluster], 8), (left + right) / 2, (top + bottom) / 2);
    });
  }

  // The names stay at the edges of the canvas while the cells move under them.
  drawNames(context, view, rows, columns) {
    const [left, top] = [view.left, view.top].map((offset) => Math.max(MatrixScene.MARGIN, offset));
    const name = (place) => shortened(this.model.labels[this.order[place]], 11);
    context.fillStyle = "white";
    context.fillRect(0, 0, left, view.height);
    context.fillRect(0, 0, view.width, top);
    Object.assign(context, { font: `${Math.min(12, view.scale)}px system-ui, sans-serif`, textAlign: "right" });
    for (let row = rows[0]; row < rows[1]; row++) {
      if (view.y(row + 0.5) > top) drawLabel(context, name(row), left - 6, view.y(row + 0.5));
    }
    context.save();
    context.rotate(-Math.PI / 2);
    context.textAlign = "left";
    for (let column = columns[0]; column < columns[1]; column++) {
      if (view.x(column + 0.5) > left) drawLabel(context, name(column), 6 - top, view.x(column + 0.5));
    }
    context.restore();
  }

  describe(x, y) {
    const { model } = this, u = this.order[Math.floor(y)], v = this.order[Math.floor(x)];
    if (u === undefined || v === undefined) return "";
    if (u === v) return `${model.labels[u]}\n${describeVertex(model, u)}`;
    const together = model.clustersOf(u).some((cluster) => model.clustersOf(v).includes(cluster));
    const edited = (together ? model.addedAt : model.deletedAt)[u].includes(v);
    const unedited = model.sampled || model.kept ? ["in different clusters", "in one cluster"] : ["no edge", "kept"];
    return `${model.labels[u]} – ${model.labels[v]}\n${(edited ? ["deleted", "added"] : unedited)[Number(together)]}`;
  }

  click(x, y) {
    const vertex = this.order[Math.floor(y)];
    if (vertex !== undefined) this.onSelect(vertex);
  }
}
