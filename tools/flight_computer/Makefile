IONOPROBE ?= ionoprobe
CFLAGS ?= -std=c99 -O2 -Wall -Wextra -Werror

flight_computer: flight_computer.c ionoprobe.h
	$(CC) $(CFLAGS) -o $@ flight_computer.c -lm

ionoprobe.h:
	$(IONOPROBE) dictionary --format c -o $@

.PHONY: clean
clean:
	rm -f flight_computer ionoprobe.h
