using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;

namespace WflGym.Dynamixel.Tests;

/// <summary>Three servos, with ids 1 to 3, whose shafts the test moves by hand.</summary>
internal sealed class Bench : IDisposable
{
    private const int Baud = 1_000_000;

    public static readonly byte[] Ids = [1, 2, 3];

    private TimeSpan _advancedTo;

    public Bench(TorqueOnBehaviour behaviour = TorqueOnBehaviour.KeepsGoal, int seed = 0)
    {
        Servos = [.. Ids.Select((id, index) => new EmulatedServo(id, Baud, behaviour, AngleOf(index)))];
        Wire = new EmulatedBus(Servos, seed);
        Wire.RequestSent += Sent.Add;
        Clock = new VirtualClock(Advance);
        Bus = new DynamixelBus(new VirtualLine(Wire, Clock), Clock, TimeSpan.FromMilliseconds(20));
    }

    public int[] Counts { get; } = [1000, 2000, 3000];

    public EmulatedServo[] Servos { get; }

    public EmulatedBus Wire { get; }

    public VirtualClock Clock { get; }

    public DynamixelBus Bus { get; }

    public List<Packet> Sent { get; } = [];

    public int this[Register register] => Bus.Read(register, [1])[0];

    public StatusError Write(Register register, int value) =>
        Ask(Requests.Write(1, register.Address, register.Encode(value))).Single().Error;

    /// <summary>Sends a packet without the driver, and returns the replies.</summary>
    public List<Packet> Ask(Packet request) => Ask(request.Encode());

    public List<Packet> Ask(byte[] bytes)
    {
        Wire.Deliver(TimeSpan.MaxValue);
        Wire.Receive(bytes, Baud, Clock.Now);
        Clock.Pass(0.01);
        return Parsing.All(Wire.Deliver(Clock.Now));
    }

    public void Dispose() => Bus.Dispose();

    private double AngleOf(int index) => Counts[index] * ServoModel.RadiansPerCount;

    private void Advance(TimeSpan now)
    {
        foreach (var (index, servo) in Servos.Index())
        {
            servo.Advance((now - _advancedTo).TotalSeconds, AngleOf(index), velocity: 0);
        }

        _advancedTo = now;
    }
}

internal static class Parsing
{
    public static List<Packet> All(byte[] stream, int chunk = int.MaxValue)
    {
        var parser = new PacketParser();
        var packets = new List<Packet>();
        foreach (byte[] piece in stream.Chunk(Math.Min(chunk, Math.Max(1, stream.Length))))
        {
            parser.Feed(piece);
            while (parser.Next(out var packet) is not ParseOutcome.NeedMore and var outcome)
            {
                if (outcome == ParseOutcome.Packet)
                {
                    packets.Add(packet);
                }
            }

            Assert.InRange(parser.PendingBytes, 0, Packet.PrefixSize + PacketParser.LongestBody);
        }

        return packets;
    }

    public static string Show(Packet packet) =>
        $"{packet.Id:X2} {(byte)packet.Instruction:X2} {Convert.ToHexString(packet.Parameters)}";
}
