// The adjacency matrix with its rows and columns in cluster order.
class MatrixScene {
  static LABEL_SCALE = 10;
  static MOST_WITH_MARGIN = 36; // up to here the labels fit from the start

  constructor(model, onSelect) {
    Object.assign(this, { model, onSelect });
    this.order = [...new Set(model.bySize.flatMap(model.membersOf))];
    this.rowOf = [];
    this.order.forEach((vertex, row) => { this.rowOf[vertex] = row; });
    this.runs = model.sizes.map((_, cluster) => this.runsOf(cluster));
    const n = this.order.length, margin = n <= MatrixScene.MOST_WITH_MARGIN ? -0.2 * n : 0;
    this.bounds = [margin, 0, n, n];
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
    if (view.scale >= MatrixScene.LABEL_SCALE) this.drawRows(context, view);
  }

  drawRows(context, view) {
    const n = this.order.length, grid = [];
    const inSight = (offset, length) => {
      const first = Math.max(0, Math.floor(-offset / view.scale));
      const end = Math.min(n, Math.ceil((length - offset) / view.scale));
      return Array.from({ length: Math.max(0, end - first) }, (_, i) => first + i);
    };
    const rows = inSight(view.top, view.height);
    for (const row of rows) grid.push([0, view.y(row), view.width, view.y(row)]);
    for (const column of inSight(view.left, view.width)) grid.push([view.x(column), 0, view.x(column), view.height]);
    context.strokeStyle = "white";
    strokeLines(context, grid, 1, []);
    context.font = `${Math.min(12, view.scale)}px system-ui, sans-serif`;
    Object.assign(context, { textAlign: "right", textBaseline: "middle", lineJoin: "round" });
    for (const row of rows) {
      drawLabel(context, shortened(this.model.labels[this.order[row]], 11), Math.max(84, view.left - 6), view.y(row + 0.5));
    }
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
