using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;

namespace WflGym.Dynamixel.Bus;

/// <summary>
/// The servos on one line. A call gives a whole, fresh result or throws <see cref="BusException"/>. Use it from one
/// thread.
/// </summary>
internal sealed class DynamixelBus(ISerialLine line, Clock clock, TimeSpan replyTimeout) : IDisposable
{
    private readonly Exchanger _exchanger = new(line, clock, replyTimeout);

    /// <inheritdoc cref="Exchanger.FailedAttempts"/>
    public long FailedAttempts => _exchanger.FailedAttempts;

    /// <inheritdoc cref="StallMeter.Recent"/>
    public TimeSpan? RecentStall => _exchanger.Stalls.Recent;

    /// <summary>How long the bytes of one group write of goals and one <see cref="ReadAll"/> are on the wire.</summary>
    public static TimeSpan StepTime(IReadOnlyList<byte> ids, int baud)
    {
        var write = Requests.SyncWrite(ControlTable.GoalPosition, ids.Select(id => (id, 0)));
        var read = Requests.SyncRead(ControlTable.IndirectData, ServoReading.BlockSize, ids);
        return Exchanger.TimeOnWire(write, 0, 0, baud)
            + Exchanger.TimeOnWire(read, ids.Count, ServoReading.BlockSize, baud);
    }

    /// <summary>Returns null if the servo does not answer.</summary>
    public ServoIdentity? Ping(byte id, int attempts = Exchanger.Attempts)
    {
        for (int attempt = 0; attempt < attempts; attempt++)
        {
            if (_exchanger.Ping(id) is [var reply, ..])
            {
                return Identify(reply);
            }
        }

        return null;
    }

    /// <summary>Lists whatever answers at this baud rate. It takes most of a second.</summary>
    public IReadOnlyList<ServoIdentity> Scan() => [.. _exchanger.Ping(Packet.Broadcast).Select(Identify).Distinct()];

    /// <summary>Reads one item of each servo in one group read.</summary>
    public int[] Read(Register register, IReadOnlyList<byte> ids) =>
        Array.ConvertAll(SyncRead(register.Address, register.Size, ids), reply => register.Decode(reply.Data));

    /// <summary>Writes one item of each servo in one group write, which no servo acknowledges.</summary>
    public void Send(Register register, IEnumerable<(byte Id, int Value)> values) =>
        _exchanger.Send(Requests.SyncWrite(register, values));

    /// <summary>Writes one item of each servo, and reads it back until all have it.</summary>
    public void Write(Register register, IEnumerable<(byte Id, int Value)> values)
    {
        var unconfirmed = values.ToArray();
        for (int attempt = 1; unconfirmed.Length > 0; attempt++)
        {
            Send(register, unconfirmed);
            int[] found = Read(register, Array.ConvertAll(unconfirmed, entry => entry.Id));
            var wrong = unconfirmed.Zip(found).Where(pair => pair.First.Value != pair.Second).ToList();
            if (attempt == Exchanger.Attempts && wrong is [var ((id, value), actual), ..])
            {
                throw new BusException(
                    BusFailure.Rejected,
                    Invariant($"Servo {id} did not take {value} as its {register.Name}, which reads {actual}.")
                );
            }

            unconfirmed = [.. wrong.Select(pair => pair.First)];
        }
    }

    /// <summary>Writes one servo's item and awaits its reply, which for EEPROM also waits out the write.</summary>
    public void Write(byte id, Register register, int value) =>
        _exchanger.Exchange(Requests.Write(id, register.Address, register.Encode(value)), [id], 0);

    /// <summary>
    /// Restarts a servo, which then stays deaf for a moment. The reply is not awaited, since a retry would restart it
    /// again.
    /// </summary>
    public void Reboot(byte id)
    {
        _exchanger.Send(Requests.Reboot(id));
        _exchanger.Stalls.NoteActivity(excused: replyTimeout);
        clock.Sleep(replyTimeout, CancellationToken.None);
    }

    /// <summary>Lays out the block that <see cref="ReadAll"/> fetches. The servo's torque must be off.</summary>
    public void PrepareReadings(byte id, ServoSeries series) =>
        _exchanger.Exchange(
            Requests.Write(id, ControlTable.IndirectAddresses, ServoReading.LayoutFor(series)),
            [id],
            0
        );

    /// <summary>Whether that block is laid out already.</summary>
    public bool HasReadings(byte id, ServoSeries series)
    {
        // In halves, since a reply of the whole length could pass for one of the exchanger's markers.
        var halves = ServoReading.LayoutFor(series).Chunk(ServoReading.BlockSize).Index();
        return halves.All(half =>
            SyncRead(AddressOf(half.Index), half.Item.Length, [id])[0].Data.SequenceEqual(half.Item)
        );

        static int AddressOf(int half) => ControlTable.IndirectAddresses + (half * ServoReading.BlockSize);
    }

    /// <summary>Reads everything about each servo in one group read, whether or not its alert bit is set.</summary>
    public ServoReading[] ReadAll(IReadOnlyList<byte> ids)
    {
        var replies = SyncRead(ControlTable.IndirectData, ServoReading.BlockSize, ids);
        return Array.ConvertAll(replies, reply => ServoReading.Decode(reply) ?? throw Restarted(reply.Id));
    }

    public void Dispose() => line.Dispose();

    private static BusException Restarted(byte id) =>
        new(
            BusFailure.Restarted,
            Invariant($"Servo {id} restarted by itself and lost its settings. Check its cable and the power supply.")
        );

    private static ServoIdentity Identify(Packet reply) =>
        new(reply.Id, ControlTable.ModelNumber.Decode(reply.Data), reply.Data[2]);

    private Packet[] SyncRead(int address, int size, IReadOnlyList<byte> ids) =>
        _exchanger.Exchange(Requests.SyncRead(address, size, ids), ids, size);
}
