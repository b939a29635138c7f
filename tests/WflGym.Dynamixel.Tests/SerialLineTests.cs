using WflGym.Dynamixel.Bus;

namespace WflGym.Dynamixel.Tests;

public sealed class SerialLineTests
{
    [Fact]
    public void Every_byte_value_crosses_a_terminal_unchanged_at_the_hosts_baud_rate()
    {
        using var terminal = new PseudoTerminal();
        using var line = SerialLine.Open(terminal.Path, 1_000_000);
        byte[] all = [.. Enumerable.Range(0, 256).Select(value => (byte)value)];
        line.Write(all);
        Assert.Equal(all, Gather(buffer => terminal.Read(buffer, BoundedWait.Limit)));
        terminal.Write(all);
        Assert.Equal(all, Gather(buffer => line.Read(buffer, BoundedWait.Limit)));
        Assert.Equal(1_000_000, terminal.Baud);
        Assert.Equal(0, line.Read(new byte[1], TimeSpan.FromMilliseconds(5)));
    }

    [Fact]
    public void A_port_has_one_host_at_a_time()
    {
        using var terminal = new PseudoTerminal();
        using (SerialLine.Open(terminal.Path, 57_600))
        {
            Assert.Contains("in use", FailureToOpen(terminal.Path).Message, StringComparison.Ordinal);
        }

        using var next = SerialLine.Open(terminal.Path, 115_200);
        Assert.Equal(115_200, terminal.Baud);
    }

    [Fact]
    public void A_pulled_cable_fails_reads_and_writes_alike()
    {
        var terminal = new PseudoTerminal();
        using var line = SerialLine.Open(terminal.Path, 1_000_000);
        terminal.Dispose();
        var reading = Assert.Throws<BusException>(() => line.Read(new byte[1], BoundedWait.Limit));
        Assert.Equal(BusFailure.PortGone, reading.Failure);
        Assert.Equal(BusFailure.PortGone, Assert.Throws<BusException>(() => line.Write([1])).Failure);
    }

    [Fact]
    public void A_port_that_cannot_be_opened_says_why()
    {
        using var folder = new TemporaryFolder();
        File.WriteAllText(folder["plain"], "");
        Assert.Equal(BusFailure.PortGone, FailureToOpen(folder["absent"]).Failure);
        Assert.Equal(BusFailure.PortRefused, FailureToOpen(folder["plain"]).Failure);
        var denied = SerialLine.CannotOpen("/dev/ttyUSB0", Libc.AccessDenied);
        Assert.Contains("dialout", denied.Message, StringComparison.Ordinal);
    }

    private static BusException FailureToOpen(string path) =>
        Assert.Throws<BusException>(() => SerialLine.Open(path, 57_600));

    private static List<byte> Gather(Func<byte[], int> read)
    {
        var bytes = new List<byte>();
        byte[] buffer = new byte[512];
        while (bytes.Count < 256 && read(buffer) is > 0 and int count)
        {
            bytes.AddRange(buffer[..count]);
        }

        return bytes;
    }
}
