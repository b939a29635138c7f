using System.Diagnostics;
using System.IO.Ports;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace WflGym.Dynamixel.Bus;

/// <summary>A serial device at 8 data bits, no parity and 1 stop bit, held against other processes.</summary>
internal sealed class SerialLine : ISerialLine
{
    private const int StuckMilliseconds = 2000;

    private readonly SerialPort _port;
    private readonly SafeFileHandle? _lock;

    private SerialLine(SerialPort port, SafeFileHandle? held)
    {
        _port = port;
        _lock = held;
        Baud = port.BaudRate;
    }

    public int Baud { get; }

    public static SerialLine Open(string path, int baud)
    {
        var held = OperatingSystem.IsLinux() ? Lock(path) : null;
        var port = new SerialPort(path, baud, Parity.None, 8, StopBits.One)
        {
            ReadTimeout = StuckMilliseconds,
            WriteTimeout = StuckMilliseconds,
        };
        try
        {
            port.Open();
            return new SerialLine(port, held);
        }
        catch (Exception exception) when (IsDeviceFailure(exception))
        {
            port.Dispose();
            held?.Dispose();
            if (!OperatingSystem.IsWindows() && !File.Exists(path))
            {
                throw Absent(path);
            }

            string expected = Invariant($"Expected a serial port at {path} that runs at {baud} baud");
            throw Refused($"{expected}, but: {exception.Message}", exception);
        }
    }

    public void Write(byte[] bytes)
    {
        try
        {
            _port.Write(bytes, 0, bytes.Length);
        }
        catch (Exception exception) when (IsDeviceFailure(exception))
        {
            throw Lost(exception);
        }
    }

    public int Read(byte[] buffer, TimeSpan timeout)
    {
        try
        {
            int waiting = AwaitBytes(timeout);
            return waiting == 0 ? 0 : _port.Read(buffer, 0, Math.Min(waiting, buffer.Length));
        }
        catch (Exception exception) when (IsDeviceFailure(exception))
        {
            throw Lost(exception);
        }
    }

    public void Dispose()
    {
        try
        {
            _port.Dispose();
        }
        catch (Exception exception) when (IsDeviceFailure(exception))
        {
            // Closing flushes, which fails on a device that was pulled out.
        }

        _lock?.Dispose();
    }

    // SerialPort's own exclusion does not bind root, and two hosts on one bus would read each other's replies.
    private static SafeFileHandle Lock(string path)
    {
        var handle = Libc.Open(path, Libc.TerminalFlags);
        if (handle.IsInvalid || Libc.Flock(handle, Libc.LockExclusiveNow) != 0)
        {
            int error = Marshal.GetLastPInvokeError();
            handle.Dispose();
            throw CannotOpen(path, error);
        }

        return handle;
    }

    internal static BusException CannotOpen(string path, int error) =>
        error switch
        {
            Libc.NoSuchFile or Libc.InputOutput or Libc.NoSuchDeviceOrAddress or Libc.NoSuchDevice => Absent(path),
            Libc.AccessDenied or Libc.NotPermitted => Refused(
                $"This user may not open {path}. Join the device's group (usually `sudo usermod -aG dialout $USER`) "
                    + "and log in again; in a container, pass the device and its group."
            ),
            Libc.WouldBlock or Libc.Busy => Refused(
                $"{path} is in use by another program. "
                    + "Stop that one first: it may be `wflgym serve --robot` or Dynamixel Wizard."
            ),
            _ => Refused($"Expected a serial port at {path}, but: {Marshal.GetPInvokeErrorMessage(error)}."),
        };

    private static BusException Refused(string message, Exception? cause = null) =>
        new(BusFailure.PortRefused, message, cause);

    private static BusException Absent(string path) =>
        new(BusFailure.PortGone, $"There is no serial port at {path}. Check the USB cable and the port's name.");

    private static bool IsDeviceFailure(Exception exception) =>
        exception
            is IOException
                or UnauthorizedAccessException
                or InvalidOperationException
                or TimeoutException
                or ArgumentException
                or OperationCanceledException;

    // SerialPort's own time-out runs on the thread pool, so it fires late when the server is busy.
    private int AwaitBytes(TimeSpan timeout)
    {
        long start = Stopwatch.GetTimestamp();
        while (true)
        {
            bool isLastLook = Stopwatch.GetElapsedTime(start) >= timeout;
            int waiting = _port.BytesToRead;
            if (waiting < 0)
            {
                // That is how SerialPort tells of a device that has gone.
                throw Lost(cause: null);
            }

            if (waiting > 0 || isLastLook)
            {
                return waiting;
            }

            Thread.Sleep(1);
        }
    }

    private BusException Lost(Exception? cause) =>
        new(BusFailure.PortGone, $"The serial port {_port.PortName} has gone. Check the USB cable.", cause);
}
