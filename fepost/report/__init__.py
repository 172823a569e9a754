"""Pictures, the report and the ParaView plugin."""

import threading

# Neither VTK nor matplotlib can draw in two threads at once. Both also change process-wide
# settings for a moment, which two threads would put back in the wrong order.
DRAWING = threading.RLock()
