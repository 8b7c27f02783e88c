IONOPROBE ?= ionoprobe
CFLAGS ?= -std=c99 -O2 -Wall -Wextra -Werror

.PHONY: all clean
all: flight_computer polled_driver

flight_computer: flight_computer.c port.h ionoprobe.h
	$(CC) $(CFLAGS) -o $@ flight_computer.c -lm

polled_driver: polled_driver.c port.h polled_uart.h
	$(CC) $(CFLAGS) -o $@ polled_driver.c -lm

ionoprobe.h:
	$(IONOPROBE) dictionary --format c -o $@

polled_uart.h:
	$(IONOPROBE) dictionary --format c --wire polled-uart -o $@

clean:
	rm -f flight_computer polled_driver ionoprobe.h polled_uart.h
