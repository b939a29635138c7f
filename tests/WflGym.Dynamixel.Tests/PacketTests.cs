using WflGym.Dynamixel.Protocol;

namespace WflGym.Dynamixel.Tests;

public sealed class PacketTests
{
    [Theory]
    // The worked examples of the ROBOTIS e-Manual, "DYNAMIXEL Protocol 2.0".
    [InlineData(1, "Ping", "", "FFFFFD0001030001194E")]
    [InlineData(1, "Status", "00060426", "FFFFFD000107005500060426655D")]
    [InlineData(254, "Ping", "", "FFFFFD00FE0300013142")]
    [InlineData(2, "Status", "00060426", "FFFFFD0002070055000604266F6D")]
    [InlineData(1, "Read", "84000400", "FFFFFD0001070002840004001D15")]
    [InlineData(1, "Status", "00A6000000", "FFFFFD000108005500A60000008CC0")]
    [InlineData(1, "Write", "740000020000", "FFFFFD0001090003740000020000CA89")]
    [InlineData(1, "Status", "00", "FFFFFD000104005500A10C")]
    [InlineData(1, "RegWrite", "6800C8000000", "FFFFFD00010900046800C8000000AE8E")]
    [InlineData(1, "Action", "", "FFFFFD000103000502CE")]
    [InlineData(1, "FactoryReset", "01", "FFFFFD000104000601A1E6")]
    [InlineData(1, "Reboot", "", "FFFFFD00010300082F4E")]
    [InlineData(1, "Clear", "0144584C22", "FFFFFD00010800100144584C22B1DC")]
    [InlineData(254, "SyncRead", "840004000102", "FFFFFD00FE090082840004000102CEFA")]
    [InlineData(2, "Status", "001F080000", "FFFFFD0002080055001F080000BABE")]
    [InlineData(254, "SyncWrite", "74000400019600000002AA000000", "FFFFFD00FE11008374000400019600000002AA0000008287")]
    [InlineData(254, "BulkRead", "01900002000292000100", "FFFFFD00FE0D0092019000020002920001001A05")]
    [InlineData(1, "Status", "007700", "FFFFFD0001060055007700C369")]
    [InlineData(2, "Status", "0024", "FFFFFD000205005500248BA9")]
    [InlineData(254, "BulkWrite", "0120000200A000021F00010050", "FFFFFD00FE1000930120000200A000021F00010050B768")]
    // Computed from its rules: the claw's own packets, and stuffing in each awkward place.
    [InlineData(10, "Write", "400001", "FFFFFD000A06000340000168ED")]
    [InlineData(10, "Write", "620019", "FFFFFD000A06000362001990EF")]
    [InlineData(254, "SyncRead", "7E000A000A0B0C1415161E1F2032", "FFFFFD00FE1100827E000A000A0B0C1415161E1F2032064E")]
    [InlineData(
        254,
        "SyncWrite",
        "740004000A000400000B000800000C000800001400040000150008000016000800001E000400001F000800002000080000",
        "FFFFFD00FE340083740004000A000400000B000800000C00080000"
            + "1400040000150008000016000800001E000400001F0008000020000800002BCB"
    )]
    [InlineData(10, "Status", "00FFFFFDFFFFFF00040000", "FFFFFD000A0F005500FFFFFDFDFFFFFF00040000804A")]
    [InlineData(11, "Status", "000500FFFFFFFFFD070000", "FFFFFD000B0F0055000500FFFFFFFFFDFD070000C964")]
    [InlineData(12, "Status", "00FFFFFDFFFFFFFD070000", "FFFFFD000C10005500FFFFFDFDFFFFFFFDFD0700001A8B")]
    [InlineData(1, "Write", "E000FFFFFDFDFD", "FFFFFD00010B0003E000FFFFFDFDFDFD5E79")]
    [InlineData(10, "Status", "8020", "FFFFFD000A050055802090E9")]
    [InlineData(10, "Status", "07", "FFFFFD000A04005507FB0F")]
    [InlineData(1, "Status", "00FFFFFDFFFDFD", "FFFFFD00010B005500FFFFFDFDFFFDFD5460")]
    public void A_known_packet_encodes_and_parses_byte_for_byte(
        byte id,
        string instruction,
        string parameters,
        string wire
    )
    {
        var packet = new Packet(id, Enum.Parse<Instruction>(instruction), Convert.FromHexString(parameters));
        Assert.Equal(wire, Convert.ToHexString(packet.Encode()));
        Assert.Equal(
            Parsing.Show(packet),
            Parsing.Show(Assert.Single(Parsing.All(Convert.FromHexString(wire), chunk: 1)))
        );
    }

    [Fact]
    public void Requests_match_the_manual()
    {
        Packet[] requests =
        [
            Requests.Ping(1),
            Requests.Read(1, 132, 4),
            Requests.Write(1, 116, GoalPosition.Encode(512)),
            Requests.Reboot(1),
            Requests.SyncRead(132, 4, [1, 2]),
            Requests.SyncWrite(GoalPosition, [(1, 150), (2, 170)]),
        ];
        string[] manual =
        [
            "FFFFFD0001030001194E",
            "FFFFFD0001070002840004001D15",
            "FFFFFD0001090003740000020000CA89",
            "FFFFFD00010300082F4E",
            "FFFFFD00FE090082840004000102CEFA",
            "FFFFFD00FE11008374000400019600000002AA0000008287",
        ];
        Assert.Equal(manual, requests.Select(request => Convert.ToHexString(request.Encode())));
    }

    [Fact]
    public void The_crc_has_its_standard_check_value() => Assert.Equal(0xFEE8, Crc16.Of("123456789"u8));

    [Fact]
    public void The_error_byte_is_an_alert_bit_and_one_number()
    {
        var alert = new Packet(10, Instruction.Status, [0x80, 0x20]);
        Assert.True(alert.Alert);
        Assert.Equal(StatusError.None, alert.Error);
        Assert.Equal(0x20, alert.Data[0]);

        var refusal = new Packet(10, Instruction.Status, [0x07]);
        Assert.False(refusal.Alert);
        Assert.Equal(StatusError.Access, refusal.Error);
    }

    [Fact]
    public void Signed_items_are_twos_complement()
    {
        Assert.Equal([0xFF, 0xFF], PresentCurrent.Encode(-1));
        Assert.Equal(-1, PresentCurrent.Decode([0xFF, 0xFF]));
        Assert.Equal(-3, PresentVelocity.Decode([0xFD, 0xFF, 0xFF, 0xFF]));
        Assert.Equal(-1, BusWatchdog.Decode([0xFF]));
        Assert.Equal(65_535, ModelNumber.Decode([0xFF, 0xFF]));
    }
}
