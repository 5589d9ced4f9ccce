/* A libmodbus server that only holds registers. The controller's logic is at the other end of
 * its pipes: for each line of nine status values, it prints the seven values that the cell wrote.
 *
 * Usage: modbus_server COMMAND_ADDRESS STATUS_ADDRESS holding|input high_first|low_first
 */
#include <arpa/inet.h>
#include <modbus/modbus.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <unistd.h>

static int high, low; /* The offsets of a value's two words. */

static int exchange(const uint16_t *command, uint16_t *status) {
    char line[256], *next = line;
    if (!fgets(line, sizeof line, stdin)) return 0;
    for (int i = 0; i < 9; i++) {
        uint32_t value = (uint32_t)strtol(next, &next, 10);
        status[2 * i + high] = value >> 16;
        status[2 * i + low] = value & 0xffff;
    }
    for (int i = 0; i < 7; i++)
        printf("%d ", (int32_t)((uint32_t)command[2 * i + high] << 16 | command[2 * i + low]));
    puts("");
    return 1;
}

int main(int argc, char **argv) {
    if (argc != 5) return 2;
    signal(SIGPIPE, SIG_IGN);
    setvbuf(stdout, NULL, _IOLBF, 0);
    high = strcmp(argv[4], "high_first") != 0;
    low = !high;
    modbus_mapping_t *map = modbus_mapping_new(0, 0, 1000, 1000);
    uint16_t *table = strcmp(argv[3], "input") ? map->tab_registers : map->tab_input_registers;
    modbus_t *modbus = modbus_new_tcp("127.0.0.1", 0);
    int listener = modbus_tcp_listen(modbus, 8);
    struct sockaddr_in address;
    socklen_t size = sizeof address;
    if (getsockname(listener, (struct sockaddr *)&address, &size)) return 1;
    printf("%d\n", ntohs(address.sin_port));

    fd_set open;
    FD_ZERO(&open);
    FD_SET(STDIN_FILENO, &open);
    FD_SET(listener, &open);
    for (;;) {
        fd_set ready = open;
        if (select(FD_SETSIZE, &ready, NULL, NULL, NULL) < 0) return 1;
        for (int fd = 0; fd < FD_SETSIZE; fd++) {
            if (!FD_ISSET(fd, &ready)) continue;
            if (fd == STDIN_FILENO) {
                if (!exchange(map->tab_registers + atoi(argv[1]), table + atoi(argv[2]))) return 0;
            } else if (fd == listener) {
                int client = accept(listener, NULL, NULL);
                if (client >= 0) FD_SET(client, &open);
            } else {
                uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
                modbus_set_socket(modbus, fd);
                int length = modbus_receive(modbus, request);
                if (length > 0) modbus_reply(modbus, request, length, map);
                if (length < 0) {
                    close(fd);
                    FD_CLR(fd, &open);
                }
            }
        }
    }
}
