// The table of clusters. It holds a page of rows at a time, and any row that was asked for.
class ClusterTable {
  static PAGE = 100;

  constructor(model) {
    Object.assign(this, { model, body: find("#clusters tbody"), rows: new Map(), marked: [] });
    const margin = (cluster) => Number(model.profiles[cluster].margin || Infinity);
    const byMargin = [...model.bySize].sort((a, b) => (margin(a) === margin(b) ? 0 : margin(a) - margin(b)));
    for (const [name, order] of [["size", model.bySize], ["margin", byMargin]]) {
      find(`#by-${name}`).onclick = () => this.sort(name, order);
    }
    find("#clusters").classList.toggle("no-margins", !model.profiles.some((profile) => profile.lower));
    find("#more").onclick = () => this.listMore().focus();
    this.sort("size", model.bySize);
  }

  sort(name, order) {
    Object.assign(this, { order, listed: 0, rank: [] });
    order.forEach((cluster, place) => { this.rank[cluster] = place; });
    find("#by-size").parentNode.ariaSort = name === "size" ? "descending" : null;
    find("#by-margin").parentNode.ariaSort = name === "margin" ? "ascending" : null;
    this.body.replaceChildren();
    this.rows.clear();
    this.listMore();
    this.mark(this.marked);
    find("#clusters .scroll").scrollTop = 0;
  }

  // Returns the first row of the new page.
  listMore() {
    const page = this.order.slice(this.listed, this.listed += ClusterTable.PAGE).map((cluster) => this.rowOf(cluster));
    find("#more").hidden = this.listed >= this.order.length;
    return page[0];
  }

  rowOf(cluster) {
    if (!this.rows.has(cluster)) {
      let next = null;
      for (let row = this.body.lastChild; row && row.rank > this.rank[cluster]; row = row.previousSibling) next = row;
      this.rows.set(cluster, this.body.insertBefore(this.newRow(cluster), next));
    }
    return this.rows.get(cluster);
  }

  newRow(cluster) {
    const { model } = this, { mean, margin, lower, representative, weakest, pair } = model.profiles[cluster];
    const swatch = element("span", "swatch");
    swatch.style.background = model.colors[cluster];
    const bounds = margin === lower ? [] : margin ? [figure(lower), " to "] : ["at least ", figure(lower)];
    const row = element("tr", "",
      element("td", "", swatch, `${model.numbers[cluster]}${model.small[cluster] ? " (outliers)" : ""}`),
      element("td", "", model.sizes[cluster].toLocaleString("en")),
      element("td", "margin", ...bounds, figure(margin)),
      element("td", "margin", vertexButtons(model, pair)),
      element("td", "", figure(mean)),
      ...[representative, weakest].map((vertex) => element("td", "", vertexButtons(model, [vertex]))),
      element("td", "", vertexButtons(model, model.membersOf(cluster))));
    return Object.assign(row, { tabIndex: -1, rank: this.rank[cluster] });
  }

  // Marks these clusters' rows and no others, and scrolls the table alone to the first.
  mark(clusters) {
    for (const row of this.body.querySelectorAll("[aria-current]")) row.ariaCurrent = null;
    this.marked = clusters;
    for (const cluster of clusters) this.rowOf(cluster).ariaCurrent = "true";
    if (!clusters.length) return;
    const frame = find("#clusters .scroll"), box = frame.getBoundingClientRect();
    const own = this.rowOf(clusters[0]).getBoundingClientRect(), head = find("#clusters thead").offsetHeight;
    if (own.top < box.top + head || own.top + head > box.bottom) frame.scrollTop += own.top - box.top - head;
  }

  goTo(cluster) {
    const row = this.rowOf(cluster);
    row.focus({ preventScroll: true });
    row.cells[0].scrollIntoView({ block: "center" });
  }
}

// Digits far behind the point are cut off by the style sheet, and stay in the text.
function figure(text) {
  return Object.assign(element("span", /^-?\d{1,3}\.(?!0000)\d+$/.test(text) ? "figure" : "", text), { title: text });
}
