"""Lists of sections: built in or the user's own, narrowed, joined and made ready for bars."""
