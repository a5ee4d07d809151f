//! The job, with a TCP connection to the same arrays.

#![no_std]
#![no_main]

use bench_m0::{LINE, Late, Static, Tables, stub};
use modbus_slave::{Outcome, Rtu, TcpConnection};

static SLAVE: Late<Rtu> = Late::new();
static CONNECTION: Late<TcpConnection> = Late::new();
#[used]
static TABLES: Static<Tables> = Static::new(Tables::new());

bench_m0::job! {
    start {
        SLAVE.set(Rtu::new(1, LINE));
        CONNECTION.set(TcpConnection::new(1));
    }
    transaction {
        let (slave, connection, tables) = unsafe { (SLAVE.borrow(), CONNECTION.borrow(), TABLES.borrow()) };
        // A request for TCP has transaction id 0 and protocol id 0.
        if stub::number(0) != 0 {
            return bench_m0::exchange(slave, tables);
        }
        stub::receive(|byte| _ = connection.handle_bytes(&[byte]));
        if connection.poll(tables) == Outcome::Reply {
            stub::send_all(connection.take_reply());
        }
    }
}
