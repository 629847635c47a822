"""Where a part of the chart is on the screen."""


def box(locator):
    """The chart is drawn anew a frame after its size changes, which can replace an element while it is measured."""
    locator.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return next(filter(None, (locator.bounding_box() for _ in range(5))))
