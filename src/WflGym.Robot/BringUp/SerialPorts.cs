using System.Globalization;
using System.IO.Ports;
using System.Runtime.Versioning;
using Microsoft.Win32;
using WflGym.Dynamixel.Bus;

namespace WflGym.Robot.BringUp;

/// <summary>What can be learnt about this machine's serial ports without talking to a servo.</summary>
internal static class SerialPorts
{
    private const string UsbSerialDevices = "/sys/bus/usb-serial/devices";

    private const string FtdiDevices = @"SYSTEM\CurrentControlSet\Enum\FTDIBUS";

    private const string LatencyRule = """
        ACTION=="add", SUBSYSTEM=="usb-serial", DRIVER=="ftdi_sio", ATTR{latency_timer}="1"
        """;

    /// <summary>For `wflgym doctor`: describes the USB serial ports, or throws if this user may not open one.</summary>
    public static string Probe()
    {
        string[] ports = UsbPorts();
        if (Array.Find(ports, IsDenied) is { } denied)
        {
            string message = SerialLine.CannotOpen(denied, Libc.AccessDenied).Message;
            throw new WflGymException(ErrorReason.MissingDependency, message);
        }

        var slowTimers = ports.Select(port => DiagnoseLatency(port)).OfType<string>();
        return string.Join(' ', slowTimers.Prepend(DescribePresent()));
    }

    public static string DescribePresent() =>
        UsbPorts() is { Length: > 0 } ports
            ? $"USB serial ports here: {string.Join(", ", ports)}."
            : "No USB serial port is plugged in; only a real robot needs one.";

    /// <summary>An FTDI adapter holds each reply back for its latency timer, which is 16 ms by default.</summary>
    public static string? DiagnoseLatency(string port, string devicesFolder = UsbSerialDevices)
    {
        if (OperatingSystem.IsWindows())
        {
            return DiagnoseLatencyOnWindows(port);
        }

        if (!File.Exists(port))
        {
            return null;
        }

        string device = File.ResolveLinkTarget(port, returnFinalTarget: true)?.Name ?? Path.GetFileName(port);
        string timer = Path.Combine(devicesFolder, device, "latency_timer");
        string text = File.Exists(timer) ? File.ReadAllText(timer) : "";
        if (!int.TryParse(text, CultureInfo.InvariantCulture, out int milliseconds) || milliseconds <= 1)
        {
            return null;
        }

        return SlowTimer(device, milliseconds)
            + $"Run `echo 1 | sudo tee {timer}`; to keep it after replugging, add this udev rule: {LatencyRule}";
    }

    [SupportedOSPlatform("windows")]
    private static string? DiagnoseLatencyOnWindows(string port)
    {
        using var devices = Registry.LocalMachine.OpenSubKey(FtdiDevices);
        foreach (string device in devices?.GetSubKeyNames() ?? [])
        {
            using var settings = devices!.OpenSubKey($@"{device}\0000\Device Parameters");
            bool isThisPort = port.Equals(settings?.GetValue("PortName") as string, StringComparison.OrdinalIgnoreCase);
            if (isThisPort && settings!.GetValue("LatencyTimer") is int milliseconds and > 1)
            {
                return SlowTimer(port, milliseconds)
                    + "Set it to 1 in Device Manager, under the port's Properties, Port Settings, Advanced.";
            }
        }

        return null;
    }

    private static string SlowTimer(string device, int milliseconds) =>
        Invariant($"The USB latency timer of {device} is {milliseconds} ms, which delays every reply. ");

    // Asked without opening the port, since opening it could disturb a running robot.
    private static bool IsDenied(string port) =>
        OperatingSystem.IsLinux() && Libc.Access(port, Libc.MayReadAndWrite) != 0;

    private static string[] UsbPorts()
    {
        if (!OperatingSystem.IsLinux())
        {
            return SerialPort.GetPortNames();
        }

        string[] ports = [.. Directory.GetFiles("/dev", "ttyUSB*"), .. Directory.GetFiles("/dev", "ttyACM*")];
        return [.. ports.Order(StringComparer.Ordinal)];
    }
}
