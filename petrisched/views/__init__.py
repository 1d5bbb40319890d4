"""Pictures, reports and tables of nets and schedules."""

from petrisched.views.chart import gantt
from petrisched.views.drawing import draw
from petrisched.views.page import report
from petrisched.views.tables import write_schedule

__all__ = ["draw", "gantt", "report", "write_schedule"]
