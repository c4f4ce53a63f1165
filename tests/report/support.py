SETTLE = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
PIXELS = """([selector, color]) => {
  const canvas = document.querySelector(selector);
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
  let count = 0;
  for (let i = 0; i < data.length; i += 4) count += color.every((c, k) => Math.abs(data[i + k] - c) < 12);
  return count;
}"""


def pixels(page, section, color):
    page.evaluate(SETTLE)
    return page.evaluate(PIXELS, [f"#{section} canvas", color])


def search(page, label):
    page.fill("#search input", label)
    page.keyboard.press("Enter")
    return page.inner_text("#details")
