"""A job in, a result out: the only place that joins the parts."""
