"""The search for problems with fixtures, hands, windows, changeovers or due dates."""
