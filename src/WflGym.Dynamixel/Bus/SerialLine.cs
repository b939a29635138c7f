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

    private SerialLine(SerialPort port, SafeFileHandle? held) => (_port, _lock, Baud) = (port, held, port.BaudRate);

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
            throw OperatingSystem.IsWindows() || File.Exists(path)
                ? new BusException(
                    BusFailure.PortRefused,
                    Invariant($"Expected a serial port at {path} that runs at {baud} baud, but: {exception.Message}"),
                    exception
                )
                : Absent(path);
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
            // SerialPort's own time-out runs on the thread pool, so it fires late when the server is busy.
            for (long start = Stopwatch.GetTimestamp(); ; Thread.Sleep(1))
            {
                bool isLastLook = Stopwatch.GetElapsedTime(start) >= timeout;
                if (_port.BytesToRead is not 0 and int waiting)
                {
                    // On a device that has gone, SerialPort returns -1 instead of throwing.
                    return waiting > 0 ? _port.Read(buffer, 0, Math.Min(waiting, buffer.Length)) : throw Lost(null);
                }

                if (isLastLook)
                {
                    return 0;
                }
            }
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
        var handle = Libc.Open(path, Libc.ReadWrite | Libc.NoControllingTerminal | Libc.NonBlocking | Libc.CloseOnExec);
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
            Libc.AccessDenied or Libc.NotPermitted => new BusException(
                BusFailure.PortRefused,
                $"This user may not open {path}. Join the device's group (usually `sudo usermod -aG dialout $USER`) and log in again; in a container, pass the device and its group."
            ),
            Libc.WouldBlock or Libc.Busy => new BusException(
                BusFailure.PortRefused,
                $"{path} is in use by another program. Stop that one first: it may be `wflgym serve --robot` or Dynamixel Wizard."
            ),
            _ => new BusException(
                BusFailure.PortRefused,
                $"Expected a serial port at {path}, but: {Marshal.GetPInvokeErrorMessage(error)}."
            ),
        };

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

    private BusException Lost(Exception? cause) =>
        new(BusFailure.PortGone, $"The serial port {_port.PortName} has gone. Check the USB cable.", cause);
}
