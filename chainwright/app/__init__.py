"""The HTTP gateway. It builds no model, and hands all heavy work to child processes."""
